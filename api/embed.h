/* Puts a file's bytes into the program, by the assembler alone. */
#ifndef RANGED_API_EMBED_H
#define RANGED_API_EMBED_H

#include <stddef.h>

/* At file scope, defines `const char name[]` as the file at path, a string literal relative to the top of the
 * source tree, with a NUL after it. The name must be unique in the program. The compiler does not list the
 * file among the object's dependencies, so a *.mk file has to: see api/dashboard/dashboard.mk. */
#define EMBED(name, path)                                                                                    \
    __asm__(".pushsection .rodata\n"                                                                         \
            ".balign 8\n"                                                                                    \
            ".globl " #name ", " #name "_size\n"                                                             \
            ".hidden " #name ", " #name "_size\n" #name "_size: .dc.a 1f - " #name "\n" #name                \
            ": .incbin \"" path "\"\n"                                                                       \
            "1: .byte 0\n"                                                                                   \
            ".popsection");                                                                                  \
    extern const size_t name##_size;                                                                         \
    extern const char name[] /* NOLINT(bugprone-macro-parentheses): a declarator */

/* The length of an embedded file, without the NUL. */
#define EMBEDDED_SIZE(name) (name##_size)

#endif
