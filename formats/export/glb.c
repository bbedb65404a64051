/* A cut as one GLB file. */
#include "formats/export/gltf.h"

typedef struct cut_writer {
    const hlod_export_cut *cut;
    hlod_gltf *gltf;
} cut_writer;

static bool add_impostor(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error) {
    (void)arena;
    const cut_writer *writer = user;
    const hlod_part *last = placed->parts + placed->part_count;
    for (hlod_gltf_mesh mesh = {.parts = placed->parts}; mesh.parts < last; mesh.parts = mesh.end) {
        mesh.end = mesh.parts;
        while (mesh.end < last && (!writer->cut->split_objects || mesh.end->object == mesh.parts->object))
            mesh.end++;
        mesh.origin = hlod_gltf_choose_origin(writer->gltf, &mesh);
        if (!hlod_gltf_add_named_mesh(writer->gltf, &mesh, placed->impostor->node, error))
            return false;
    }
    return true;
}

static bool add_cut(hlod_gltf *gltf, void *user, hlod_error *error) {
    cut_writer *writer = user;
    writer->gltf = gltf;
    return hlod_visit_cut(writer->cut, writer->cut->split_objects, add_impostor, writer, error);
}

bool hlod_export_glb(const hlod_export_cut *cut, const char *path, hlod_error *error) {
    hlod_gltf_options options = hlod_gltf_options_for(cut->scene, cut->coding, path);
    return hlod_save_glb(path, &options, add_cut, &(cut_writer){.cut = cut}, error);
}
