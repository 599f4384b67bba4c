/* Copies marks on write. */
#include "core/forest/marks.h"

#include <string.h>

#include "core/base/memory.h"

static size_t page_count(size_t rows)
{
    return (rows + MARKS_PAGE_ROWS - 1) / MARKS_PAGE_ROWS;
}

static void page_unref(struct marks_page *page)
{
    if (page && atomic_fetch_sub_explicit(&page->references, 1, memory_order_acq_rel) == 1)
        memory_free(page);
}

static struct marks *marks_copy(const struct marks *marks, size_t rows)
{
    struct marks *copy = memory_zeroed(sizeof *copy + page_count(rows) * sizeof(struct marks_page *));
    if (!copy)
        return NULL;
    atomic_init(&copy->references, 1);
    copy->rows = rows;
    copy->bytes = marks ? marks->bytes : memory_size(copy);
    for (size_t i = 0; marks && i < page_count(rows); i++) {
        copy->pages[i] = marks->pages[i];
        if (copy->pages[i])
            atomic_fetch_add_explicit(&copy->pages[i]->references, 1, memory_order_relaxed);
    }
    return copy;
}

static bool take_own_page(struct marks *marks, size_t index)
{
    size_t rows = marks->rows - index * MARKS_PAGE_ROWS;
    size_t bytes = bits_bytes(rows < MARKS_PAGE_ROWS ? rows : MARKS_PAGE_ROWS);
    struct marks_page *page = memory_zeroed(sizeof *page + bytes);
    if (!page)
        return false;
    atomic_init(&page->references, 1);
    if (marks->pages[index])
        memcpy(page->words, marks->pages[index]->words, bytes);
    else
        marks->bytes += memory_size(page);
    page_unref(marks->pages[index]);
    marks->pages[index] = page;
    return true;
}

enum status marks_add(const struct marks *marks, size_t rows, const uint32_t *added, size_t count,
                      struct marks **next)
{
    struct marks *copy = marks_copy(marks, rows);
    if (!copy)
        return STATUS_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        size_t index = added[i] / MARKS_PAGE_ROWS;
        bool is_own = copy->pages[index] && (!marks || copy->pages[index] != marks->pages[index]);
        if (!is_own && !take_own_page(copy, index)) {
            marks_unref(copy);
            return STATUS_NO_MEMORY;
        }
        bits_set(copy->pages[index]->words, added[i] % MARKS_PAGE_ROWS);
    }
    *next = copy;
    return STATUS_OK;
}

struct marks *marks_ref(struct marks *marks)
{
    if (marks)
        atomic_fetch_add_explicit(&marks->references, 1, memory_order_relaxed);
    return marks;
}

void marks_unref(struct marks *marks)
{
    if (!marks || atomic_fetch_sub_explicit(&marks->references, 1, memory_order_acq_rel) > 1)
        return;
    for (size_t i = 0; i < page_count(marks->rows); i++)
        page_unref(marks->pages[i]);
    memory_free(marks);
}
