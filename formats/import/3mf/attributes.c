/* The numbers and ids in a 3MF element's attributes. */
#include "formats/import/3mf/package.h"

#define BLANKS " \t\r\n"

enum {
    MOST_NUMBER_BYTES = 400 /* any double, written without an exponent */
};

bool hlod_3mf_next_number(hlod_importer *importer, const char **text, double *value) {
    char padded[MOST_NUMBER_BYTES + HLOD_SCAN_PADDING];
    const char *start = *text + strspn(*text, BLANKS);
    size_t size = strcspn(start, BLANKS);
    *text = start + size;
    *value = NAN;
    if (!size)
        return true;
    if (size <= MOST_NUMBER_BYTES) {
        memcpy(padded, start, size);
        memset(padded + size, '\n', HLOD_SCAN_PADDING);
        if (hlod_scan_number(padded, value) == padded + size && isfinite(*value))
            return true;
    }
    return HLOD_BAD_INPUT(importer, "expected a finite number, not '%.*s'", size < 32 ? (int)size : 32,
                          start);
}

bool hlod_3mf_number(hlod_importer *importer, const hlod_xml_element *element, const char *name,
                     double *value) {
    const char *text = hlod_xml_attribute(element, name);
    *value = NAN;
    if (text && !hlod_3mf_next_number(importer, &text, value))
        return false;
    return (text && !isnan(*value) && !text[strspn(text, BLANKS)]) ||
           HLOD_BAD_INPUT(importer, "<%.40s> needs one number as its '%s'", element->name, name);
}

bool hlod_3mf_index(hlod_importer *importer, const hlod_xml_element *element, const char *name,
                    bool is_required, uint32_t *index) {
    const char *text = hlod_xml_attribute(element, name);
    double value = 0;
    if (!is_required && (!text || !*text))
        return true;
    if (!hlod_3mf_number(importer, element, name, &value))
        return false;
    if (value < 0 || value >= HLOD_NONE || value != floor(value))
        return HLOD_BAD_INPUT(importer, "'%s' is %g, which is not an index", name, value);
    *index = (uint32_t)value;
    return true;
}

hlod_3mf_resource *hlod_3mf_add_resource(hlod_3mf_package *package, uint32_t part,
                                         const hlod_xml_element *element, hlod_3mf_kind kind) {
    hlod_importer *importer = package->importer;
    const char *name = hlod_xml_attribute(element, kind == HLOD_3MF_TEXTURE ? "path" : "name");
    hlod_3mf_resource resource = {.id.part = part, .name = "", .made = HLOD_NONE};
    if (!hlod_3mf_index(importer, element, "id", true, &resource.id.number) ||
        (name && !(resource.name = hlod_import_keep(importer, name, strnlen(name, HLOD_MAX_NAME_BYTES)))))
        return NULL;
    size_t count = package->resources.count;
    hlod_3mf_key key = {resource.id, kind};
    if (count >= HLOD_MAX_OBJECTS)
        (void)HLOD_PAST_LIMIT(importer, "more than the limit of %d resources", HLOD_MAX_OBJECTS);
    else if (hlod_table_find(&package->resource_numbers, &key, sizeof key) != HLOD_NONE)
        (void)HLOD_BAD_INPUT(importer, "the id %u is used twice", resource.id.number);
    else if (!HLOD_PUSH(package->resources, resource) ||
             !hlod_table_set(&package->resource_numbers, &key, sizeof key, (uint32_t)count))
        (void)HLOD_OUT_OF_MEMORY(importer->error);
    else
        return &package->resources.items[count];
    return NULL;
}
