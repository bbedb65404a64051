/* A 3MF package: finding its model parts, and placing the meshes that its build items come to. */
#include "formats/import/3mf/package.h"

#include "formats/import/encoding.h"
#include "formats/import/readers.h"
#include "formats/import/transform.h"

#include <stdlib.h>

static bool take_relationship(void *user, const hlod_xml_element *element) {
    hlod_3mf_package *package = user;
    const char *type = hlod_xml_attribute(element, "Type"), *target = hlod_xml_attribute(element, "Target");
    if (package->root == HLOD_NONE && type && target && hlod_ends_with(type, strlen(type), "/3dmodel"))
        package->root = hlod_zip_find(&package->zip, target);
    return true;
}

static bool find_root(hlod_3mf_package *package) {
    uint32_t relationships = hlod_zip_find(&package->zip, "_rels/.rels");
    package->root = HLOD_NONE;
    if (relationships != HLOD_NONE &&
        !hlod_read_xml(&package->zip, relationships,
                       &(hlod_xml_handler){.start = take_relationship, .user = package}))
        return false;
    if (package->root == HLOD_NONE)
        package->root = hlod_zip_find(&package->zip, "3D/3dmodel.model");
    return package->root != HLOD_NONE ||
           HLOD_BAD_INPUT(package->importer, "the archive is not 3MF: it has no model part");
}

static bool parse_once(hlod_3mf_package *package, uint32_t part, bool *is_parsed) {
    bool is_new = !is_parsed[part];
    is_parsed[part] = true;
    return !is_new || hlod_3mf_parse_part(package, part);
}

/* Parsing a part may add components, which may name further parts. */
static bool parse_parts(hlod_3mf_package *package) {
    bool *is_parsed = HLOD_TAKE(&package->importer->arena, bool, package->zip.entries.count);
    bool ok = (is_parsed || HLOD_OUT_OF_MEMORY(package->importer->error)) &&
              parse_once(package, package->root, is_parsed);
    for (size_t i = 0; ok && i < package->items.count; i++)
        ok = parse_once(package, package->items.items[i].object.part, is_parsed);
    for (size_t i = 0; ok && i < package->components.count; i++)
        ok = parse_once(package, package->components.items[i].object.part, is_parsed);
    return ok;
}

static const hlod_3mf_use *component_of(const hlod_3mf_package *package, const hlod_3mf_resource *object,
                                        size_t index) {
    return &package->components.items[object->first_component + index];
}

/* Adds to `total` the meshes that a use comes to. Each object is looked into once, so that a small file
 * cannot cost much before it is refused. */
static bool count_meshes(hlod_3mf_package *package, const hlod_3mf_use *use, int depth, uint64_t *total) {
    hlod_3mf_resource *object = hlod_3mf_find(package, use->object, HLOD_3MF_OBJECT);
    const char *part = package->zip.entries.items[use->object.part].name;
    if (!object)
        return HLOD_BAD_INPUT(package->importer, "%s: object %u is used but not defined", part,
                              use->object.number);
    if (object->meshes == UINT64_MAX)
        return HLOD_BAD_INPUT(package->importer, "%s: object %u contains itself", part, use->object.number);
    if (!object->meshes) {
        uint64_t own = object->count > 0;
        object->meshes = UINT64_MAX;
        for (size_t i = 0; depth < HLOD_MAX_NESTING && i < object->component_count; i++)
            if (!count_meshes(package, component_of(package, object, i), depth + 1, &own))
                return false;
        object->meshes = own + 1;
    }
    *total += object->meshes - 1;
    if (depth >= HLOD_MAX_NESTING || *total > HLOD_MAX_OBJECTS)
        return HLOD_PAST_LIMIT(package->importer,
                               "%s: object %u: components are past the limits of %d objects and %d levels",
                               part, use->object.number, HLOD_MAX_OBJECTS, HLOD_MAX_NESTING);
    return true;
}

static bool draw(hlod_3mf_package *package, hlod_3mf_resource *mesh, const hlod_transform *placement,
                 const char *name) {
    uint32_t object = 0;
    if (mesh->uses < 2 || !hlod_can_place_instance(placement))
        return hlod_3mf_add_mesh(package, mesh, placement, name, &object);
    hlod_transform identity = hlod_identity();
    return (mesh->made != HLOD_NONE || hlod_3mf_add_mesh(package, mesh, &identity, name, &mesh->made)) &&
           hlod_draft_add_instance(package->draft, name, mesh->made, placement->m);
}

/* A first pass, without `draws`, counts each mesh's uses. An object without a name has that of the one above.
 */
static bool visit(hlod_3mf_package *package, const hlod_3mf_use *use, hlod_transform outer, const char *name,
                  int depth, bool draws) {
    hlod_3mf_resource *object = hlod_3mf_find(package, use->object, HLOD_3MF_OBJECT);
    if (!object || object->meshes == 1)
        return true;
    if (depth >= HLOD_MAX_NESTING)
        return HLOD_PAST_LIMIT(package->importer, "components are nested deeper than the limit of %d",
                               HLOD_MAX_NESTING);
    hlod_transform placement = hlod_compose(outer, use->transform);
    name = *object->name ? object->name : name;
    object->uses += !draws;
    if (draws && object->count && !draw(package, object, &placement, name))
        return false;
    for (size_t i = 0; i < object->component_count; i++)
        if (!visit(package, component_of(package, object, i), placement, name, depth + 1, draws))
            return false;
    return true;
}

static bool add_build(hlod_3mf_package *package) {
    uint64_t meshes = 0;
    for (size_t i = 0; i < package->items.count; i++)
        if (!count_meshes(package, &package->items.items[i], 0, &meshes))
            return false;
    if (!package->items.count)
        return HLOD_BAD_INPUT(package->importer, "the file has no faces: its build has no items");
    for (int draws = 0; draws < 2; draws++)
        for (size_t i = 0; i < package->items.count; i++)
            if (!visit(package, &package->items.items[i], hlod_identity(), "", 0, draws))
                return false;
    hlod_import_advise(package->importer, 'z', package->metres_a_unit);
    return true;
}

bool hlod_read_3mf(hlod_draft *draft) {
    hlod_importer *importer = draft->importer;
    hlod_workspace *workspace = importer->source->workspace;
    hlod_3mf_package package = {
        .draft = draft,
        .importer = importer,
        .vertices = hlod_spill_create(workspace, sizeof(double[3]), importer->error),
        .triangles = hlod_spill_create(workspace, sizeof(hlod_3mf_triangle), importer->error),
        .properties = hlod_spill_create(workspace, sizeof(hlod_3mf_property), importer->error)};
    hlod_draft_material plain = hlod_draft_default_material(NULL);
    hlod_range file;
    bool ok = package.vertices && package.triangles && package.properties &&
              hlod_draft_add_material(draft, &plain, &package.plain_material) &&
              hlod_range_of_file(importer, importer->path, HLOD_FILE_AS_STORED, &file) &&
              hlod_zip_open(&package.zip, importer, file) && find_root(&package) && parse_parts(&package) &&
              add_build(&package);
    hlod_zip_close(&package.zip);
    hlod_spill_destroy(package.vertices);
    hlod_spill_destroy(package.triangles);
    hlod_spill_destroy(package.properties);
    free(package.resources.items);
    hlod_table_free(&package.resource_numbers);
    free(package.components.items);
    free(package.items.items);
    return ok;
}
