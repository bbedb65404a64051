/* Parses one model part of a 3MF package: its objects, and in the root part the build. */
#include "formats/import/3mf/package.h"

#include "formats/import/transform.h"

#include <stdlib.h>

#define SPACES "http://schemas.microsoft.com/3dmanufacturing/"

enum {
    MOST_NOTICE_BYTES = 1 << 16
};

/* The kinds of element that hold others, and IGNORED for the rest. */
typedef enum place {
    DOCUMENT,
    MODEL,
    RESOURCES,
    BUILD,
    NOTICE,
    PROPERTIES,
    OBJECT,
    MESH,
    VERTICES,
    TRIANGLES,
    COMPONENTS,
    IGNORED
} place;

typedef struct part_reader {
    hlod_3mf_package *package;
    hlod_importer *importer;
    uint32_t part;
    uint8_t places[HLOD_MAX_NESTING + 1];
    size_t depth;
    hlod_table prefixes; /* that the model element declares */
    hlod_arena arena;
    HLOD_ARRAY(const char *) spaces; /* that `prefixes` leads to */
    hlod_3mf_group_reader groups;
    uint32_t group, property; /* the present object's own */
    hlod_bytes notice;
} part_reader;

static bool starts_with(hlod_span text, const char *start) {
    return text.size >= strlen(start) && memcmp(text.text, start, strlen(start)) == 0;
}

static bool is_read(hlod_span space) {
    return !space.size || starts_with(space, SPACES "core/") || starts_with(space, SPACES "material/") ||
           starts_with(space, SPACES "production/") || starts_with(space, SPACES "2013/01");
}

static bool declare(void *user, const char *prefix, const char *space) {
    part_reader *r = user;
    if (r->depth)
        return true;
    const char *kept = hlod_arena_copy(&r->arena, space, strlen(space) + 1, 1);
    return (kept && hlod_table_set(&r->prefixes, prefix, strlen(prefix), (uint32_t)r->spaces.count) &&
            HLOD_PUSH(r->spaces, kept)) ||
           HLOD_OUT_OF_MEMORY(r->importer->error);
}

static bool begin_model(part_reader *r, const hlod_xml_element *element) {
    static const double metres[] = {1e-6, 1e-3, 1e-2, 0.0254, 0.3048, 1};
    const char *unit = hlod_xml_attribute(element, "unit"),
               *required = hlod_xml_attribute(element, "requiredextensions");
    int known = unit ? hlod_span_among((hlod_span){unit, strlen(unit)},
                                       "micron millimeter centimeter inch foot meter")
                     : 1;
    if (r->part == r->package->root)
        r->package->metres_a_unit = known < 0 ? 0 : metres[known];
    for (size_t size = 0; required && *(required += strspn(required, " ")); required += size) {
        size = strcspn(required, " ");
        uint32_t index = hlod_table_find(&r->prefixes, required, size);
        const char *space = index == HLOD_NONE ? "" : r->spaces.items[index];
        if (!is_read((hlod_span){space, strlen(space)}))
            return HLOD_BAD_INPUT(
                r->importer, "the file needs the extension %.200s, which hlod cannot read: export it without",
                space);
    }
    return true;
}

static hlod_3mf_resource *present_object(const part_reader *r) {
    return &r->package->resources.items[r->package->resources.count - 1];
}

static bool begin_object(part_reader *r, const hlod_xml_element *element) {
    hlod_3mf_package *package = r->package;
    hlod_3mf_resource *object = hlod_3mf_add_resource(package, r->part, element, HLOD_3MF_OBJECT);
    if (!object)
        return false;
    object->first = hlod_spill_count(package->triangles);
    object->first_vertex = hlod_spill_count(package->vertices);
    object->first_component = package->components.count;
    r->group = HLOD_NONE;
    r->property = 0;
    return hlod_3mf_index(r->importer, element, "pid", false, &r->group) &&
           hlod_3mf_index(r->importer, element, "pindex", false, &r->property);
}

static bool read_vertex(part_reader *r, const hlod_xml_element *element) {
    static const char *const names[] = {"x", "y", "z"};
    double position[3];
    for (int k = 0; k < 3; k++)
        if (!hlod_3mf_number(r->importer, element, names[k], &position[k]) ||
            !hlod_check_coordinate(position[k], r->importer->error))
            return false;
    present_object(r)->vertex_count++;
    return hlod_spill_append(r->package->vertices, position, 1, r->importer->error);
}

/* Without p1 a triangle has its object's property, and without p2 and p3 that of p1 at all corners. */
static bool read_triangle(part_reader *r, const hlod_xml_element *element) {
    static const char *const names[][2] = {{"v1", "p1"}, {"v2", "p2"}, {"v3", "p3"}};
    hlod_3mf_resource *object = present_object(r);
    hlod_3mf_triangle triangle = {.group = r->group, .properties = {r->property}};
    for (int k = 0; k < 3; k++) {
        if (!hlod_3mf_index(r->importer, element, names[k][0], true, &triangle.vertices[k]))
            return false;
        if (triangle.vertices[k] >= object->vertex_count)
            return HLOD_BAD_INPUT(r->importer, "vertex index %u is out of range: the mesh has %llu",
                                  triangle.vertices[k], (unsigned long long)object->vertex_count);
        triangle.properties[k] = triangle.properties[0];
    }
    bool has_more = element->attributes[6];
    if (has_more && hlod_xml_attribute(element, "p1")) {
        for (int k = 0; k < 3; k++) {
            triangle.properties[k] = triangle.properties[0];
            if (!hlod_3mf_index(r->importer, element, names[k][1], false, &triangle.properties[k]))
                return false;
        }
        if (!hlod_3mf_index(r->importer, element, "pid", false, &triangle.group))
            return false;
    }
    bool is_painted = has_more && (hlod_xml_attribute(element, "paint_color") ||
                                   hlod_xml_attribute(element, "mmu_segmentation"));
    object->count++;
    return (!is_painted ||
            hlod_import_warn_once(r->importer, "left out: the filaments that a slicer has painted on")) &&
           hlod_spill_append(r->package->triangles, &triangle, 1, r->importer->error);
}

/* A transform lists the images of the three axes, and then of the origin. */
static bool read_use(part_reader *r, const hlod_xml_element *element, hlod_3mf_use *use) {
    const char *path = hlod_xml_attribute(element, "path"), *text = hlod_xml_attribute(element, "transform");
    *use =
        (hlod_3mf_use){{path && *path ? hlod_zip_find(&r->package->zip, path) : r->part, 0}, hlod_identity()};
    if (use->object.part == HLOD_NONE)
        return HLOD_BAD_INPUT(r->importer, "the archive has no part '%.200s'", path);
    if (r->package->components.count + r->package->items.count >= HLOD_MAX_OBJECTS)
        return HLOD_PAST_LIMIT(r->importer, "more than the limit of %d components and items",
                               HLOD_MAX_OBJECTS);
    bool has_transform = text && *text;
    for (int i = 0; has_transform && i < 12; i++) {
        double *value = &use->transform.m[i % 3 * 4 + i / 3];
        if (!hlod_3mf_next_number(r->importer, &text, value))
            return false;
        if (isnan(*value))
            return HLOD_BAD_INPUT(r->importer, "a transform must have 12 numbers");
    }
    return hlod_3mf_index(r->importer, element, "objectid", true, &use->object.number);
}

static bool add_use(part_reader *r, const hlod_xml_element *element, bool is_item) {
    hlod_3mf_use use;
    if (!read_use(r, element, &use))
        return false;
    if (!is_item)
        present_object(r)->component_count++;
    return (is_item ? HLOD_PUSH(r->package->items, use) : HLOD_PUSH(r->package->components, use)) ||
           HLOD_OUT_OF_MEMORY(r->importer->error);
}

static place place_of(const part_reader *r, place outer, const hlod_xml_element *element) {
    static const struct {
        place outer, inner;
        const char *name;
    } nesting[] = {
        {DOCUMENT, MODEL, "model"},         {MODEL, RESOURCES, "resources"}, {MODEL, BUILD, "build"},
        {MODEL, NOTICE, "metadata"},        {RESOURCES, OBJECT, "object"},   {OBJECT, MESH, "mesh"},
        {OBJECT, COMPONENTS, "components"}, {MESH, VERTICES, "vertices"},    {MESH, TRIANGLES, "triangles"}};
    place inner = outer == RESOURCES ? PROPERTIES : IGNORED;
    for (size_t i = 0; i < sizeof nesting / sizeof *nesting; i++)
        if (nesting[i].outer == outer && strcmp(nesting[i].name, element->name) == 0)
            inner = nesting[i].inner;
    const char *key = inner == NOTICE ? hlod_xml_attribute(element, "name") : NULL;
    bool is_unwanted = (inner == BUILD && r->part != r->package->root) ||
                       (inner == NOTICE && (!key || strcmp(key, "Copyright") != 0));
    return is_unwanted ? IGNORED : inner;
}

static bool start(void *user, const hlod_xml_element *element) {
    part_reader *r = user;
    place outer = r->places[r->depth];
    bool is_known = is_read(element->space);
    place inner = r->places[++r->depth] = is_known ? place_of(r, outer, element) : IGNORED;
    if (outer == DOCUMENT)
        return inner == MODEL ? begin_model(r, element)
                              : HLOD_BAD_INPUT(r->importer, "it is not a 3MF model");
    if (!is_known)
        return (outer != RESOURCES && outer != MESH && outer != OBJECT) ||
               !starts_with(element->space, SPACES) ||
               hlod_import_warn_once(r->importer, "left out: <%.64s>", element->name);
    if (outer == VERTICES && strcmp(element->name, "vertex") == 0)
        return read_vertex(r, element);
    if (outer == TRIANGLES && strcmp(element->name, "triangle") == 0)
        return read_triangle(r, element);
    if ((outer == COMPONENTS && strcmp(element->name, "component") == 0) ||
        (outer == BUILD && strcmp(element->name, "item") == 0))
        return add_use(r, element, outer == BUILD);
    if (inner == PROPERTIES || outer == PROPERTIES)
        return hlod_3mf_read_property(&r->groups, element, inner == PROPERTIES);
    return inner != OBJECT || begin_object(r, element);
}

static bool take_text(void *user, hlod_span text) {
    part_reader *r = user;
    if (r->places[r->depth] == NOTICE && r->notice.size < MOST_NOTICE_BYTES)
        hlod_bytes_append(&r->notice, text.text, text.size);
    return true;
}

static bool end(void *user) {
    part_reader *r = user;
    if (r->places[r->depth--] != NOTICE)
        return true;
    hlod_bytes_append(&r->notice, "", 1);
    r->notice.size = 0;
    return r->notice.failed ? HLOD_OUT_OF_MEMORY(r->importer->error)
                            : hlod_source_add_copyright(r->importer->source, (const char *)r->notice.data,
                                                        r->importer->error);
}

bool hlod_3mf_parse_part(hlod_3mf_package *package, uint32_t part) {
    part_reader r = {.package = package,
                     .importer = package->importer,
                     .part = part,
                     .groups = {.package = package, .part = part}};
    bool ok = hlod_read_xml(&package->zip, part, &(hlod_xml_handler){start, end, take_text, declare, &r});
    hlod_table_free(&r.prefixes);
    hlod_arena_free(&r.arena);
    free(r.spaces.items);
    free(r.groups.sources.items);
    free(r.groups.values.items);
    free(r.groups.multiplies.items);
    free(r.notice.data);
    return ok;
}
