/* Splits and decodes targets. libmicrohttpd's own decoding loses %2F and %00, so it is not used. */
#include "api/url.h"

#include "api/words.h"

struct url url_split(struct text target)
{
    struct text path = text_take_until(&target, '?');
    if (text_take_prefix(&path, "http://") || text_take_prefix(&path, "https://")) {
        const char *slash = memchr(path.bytes, '/', path.length);
        path = slash ? text_from(path, (size_t)(slash - path.bytes)) : text_of("/");
    }
    return (struct url){path, target};
}

static int hex_value(char c)
{
    if (is_digit(c))
        return c - '0';
    c |= 0x20;
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

static enum status decode(struct text *text, char plus, struct arena *arena)
{
    const char *raw = text->bytes;
    if (text->length == 0 || (!memchr(raw, '%', text->length) && !memchr(raw, '+', text->length)))
        return STATUS_OK;
    char *decoded = arena_alloc(arena, text->length, 1);
    if (!decoded)
        return STATUS_NO_MEMORY;
    size_t length = 0;
    for (size_t i = 0; i < text->length; i++) {
        char c = raw[i];
        if (c == '+') {
            c = plus;
        } else if (c == '%' && i + 2 < text->length && hex_value(raw[i + 1]) >= 0 &&
                   hex_value(raw[i + 2]) >= 0) {
            c = (char)(hex_value(raw[i + 1]) * 16 + hex_value(raw[i + 2]));
            i += 2;
        }
        decoded[length++] = c;
    }
    *text = (struct text){decoded, length};
    return STATUS_OK;
}

enum status url_decode_segment(struct text *text, struct arena *arena)
{
    return decode(text, '+', arena);
}

bool url_has_parameter(struct text *query)
{
    while (query->length > 0 && query->bytes[0] == '&')
        *query = text_from(*query, 1);
    return query->length > 0;
}

enum status url_take_parameter(struct text *query, struct arena *arena, struct parameter *parameter)
{
    struct text whole = text_take_until(query, '&');
    parameter->value = whole;
    parameter->name = text_take_until(&parameter->value, '=');
    parameter->has_value = parameter->name.length < whole.length;
    enum status status = decode(&parameter->name, ' ', arena);
    return status == STATUS_OK ? decode(&parameter->value, ' ', arena) : status;
}

void url_append(struct buffer *out, struct text raw)
{
    for (size_t i = 0; i < raw.length; i++) {
        unsigned char c = (unsigned char)raw.bytes[i];
        if (c <= ' ' || c > '~' || strchr("\"#,;<>\\^`{|}", c))
            buffer_printf(out, "%%%02X", c);
        else
            buffer_append(out, &c, 1);
    }
}
