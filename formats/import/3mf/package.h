/* A 3MF package's resources, between parsing its model parts and placing its build items. Every function that
 * fails has set the importer's error. */
#ifndef HLOD_IMPORT_3MF_PACKAGE_H
#define HLOD_IMPORT_3MF_PACKAGE_H

#include "formats/import/3mf/xml.h"
#include "formats/import/draft.h"

/* A resource's number counts within its part, which is an entry of the archive. */
typedef struct hlod_3mf_id {
    uint32_t part, number;
} hlod_3mf_id;

typedef struct hlod_3mf_triangle {
    uint32_t vertices[3];
    uint32_t group, properties[3]; /* `group` is a resource's number, or HLOD_NONE */
} hlod_3mf_triangle;

/* An entry of a property group of any kind. */
typedef struct hlod_3mf_property {
    hlod_raw_colour colour;
    float uv[2];
    uint32_t material; /* in the draft, which has the colour; or HLOD_NONE */
    uint32_t texture;  /* a resource's number, or HLOD_NONE */
} hlod_3mf_property;

/* A component or a build item. */
typedef struct hlod_3mf_use {
    hlod_3mf_id object;
    hlod_transform transform;
} hlod_3mf_use;

typedef enum hlod_3mf_kind {
    HLOD_3MF_OBJECT,
    HLOD_3MF_GROUP,
    HLOD_3MF_TEXTURE
} hlod_3mf_kind;

typedef struct hlod_3mf_resource {
    hlod_3mf_id id;
    const char *name;      /* of a texture, its path */
    uint64_t first, count; /* an object's triangles, or a group's properties */
    uint64_t first_vertex, vertex_count;
    size_t first_component, component_count;
    hlod_map sampling; /* of a texture */

    uint32_t made;   /* in the draft: an object's prototype or a texture's material; at first HLOD_NONE */
    uint64_t meshes; /* that an object stands for, plus 1; 0 until they are counted */
    uint64_t uses;
} hlod_3mf_resource;

typedef struct hlod_3mf_package {
    hlod_draft *draft;
    hlod_importer *importer;
    hlod_zip zip;
    uint32_t root; /* the part that has the build */
    double metres_a_unit;
    hlod_spill *vertices, *triangles, *properties; /* double[3], hlod_3mf_triangle, hlod_3mf_property */
    HLOD_ARRAY(hlod_3mf_resource) resources;
    hlod_table resource_numbers; /* by hlod_3mf_key */
    HLOD_ARRAY(hlod_3mf_use) components, items;
    uint32_t plain_material;
} hlod_3mf_package;

/* Some programs number each kind of resource from 1. */
typedef struct hlod_3mf_key {
    hlod_3mf_id id;
    uint32_t kind;
} hlod_3mf_key;

/* NULL if there is none. It moves when a resource is added. */
static inline hlod_3mf_resource *hlod_3mf_find(const hlod_3mf_package *package, hlod_3mf_id id,
                                               hlod_3mf_kind kind) {
    uint32_t index =
        hlod_table_find(&package->resource_numbers, &(hlod_3mf_key){id, kind}, sizeof(hlod_3mf_key));
    return index != HLOD_NONE ? &package->resources.items[index] : NULL;
}

bool hlod_3mf_parse_part(hlod_3mf_package *package, uint32_t part);

/* Adds an object of a resource's triangles to the draft. */
bool hlod_3mf_add_mesh(hlod_3mf_package *package, const hlod_3mf_resource *mesh,
                       const hlod_transform *placement, const char *name, uint32_t *object);

/* Starts zeroed but for `package` and `part`. */
typedef struct hlod_3mf_group_reader {
    hlod_3mf_package *package;
    uint32_t part, texture;
    HLOD_ARRAY(double)
    sources, values; /* a composite's indices or the layers' groups, and an entry's numbers */
    uint32_t base_group;
    bool in_group;               /* the last resource is one */
    HLOD_ARRAY(bool) multiplies; /* each layer after the first */
} hlod_3mf_group_reader;

/* Takes an element of the materials extension, or a base material. Those it does not know have no effect. */
bool hlod_3mf_read_property(hlod_3mf_group_reader *reader, const hlod_xml_element *element, bool is_resource);

/* Adds a resource with the element's id. The pointer lasts until the next. */
hlod_3mf_resource *hlod_3mf_add_resource(hlod_3mf_package *package, uint32_t part,
                                         const hlod_xml_element *element, hlod_3mf_kind kind);

/* Reads the next of a text's numbers, which is NaN if there are no more. */
bool hlod_3mf_next_number(hlod_importer *importer, const char **text, double *value);

/* An attribute that must be there. */
bool hlod_3mf_number(hlod_importer *importer, const hlod_xml_element *element, const char *name,
                     double *value);

/* Leaves `index` as it is if the attribute is missing and not required. */
bool hlod_3mf_index(hlod_importer *importer, const hlod_xml_element *element, const char *name,
                    bool is_required, uint32_t *index);

#endif
