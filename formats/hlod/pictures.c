#include "formats/hlod/pictures.h"

#include "formats/hlod/pack.h"

static void put_picture(hlod_bytes *table, const hlod_impostor *own, const hlod_annotation *annotation,
                        uint64_t *last_material) {
    const uint32_t counts[] = {own->triangles, own->vertices, own->bytes, own->draws};
    for (int i = 0; i < 4; i++)
        hlod_put_varint(table, counts[i]);
    hlod_put_list(table, last_material, own->materials, own->draws);
    for (int k = 0; k < 3; k++)
        hlod_put_float(table, own->cone->axis[k]);
    hlod_put_float(table, own->cone->half_angle);
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        hlod_bytes_append(table, (uint8_t[]){annotation->errors[size], annotation->edge_errors[size]}, 2);
    hlod_bytes_append(table, annotation->shares, HLOD_MOST_PATCHES);
    const float magnitudes[] = {own->error.max_distance, own->error.mean_squared_distance, own->error.colour,
                                own->error.normal,       own->error.colour_scale,          annotation->blur};
    for (size_t i = 0; i < sizeof magnitudes / sizeof *magnitudes; i++)
        hlod_put_length(table, magnitudes[i]);
}

void hlod_put_pictures(hlod_bytes *streams, const hlod_contents *contents) {
    if (!contents->picture_count)
        return;
    hlod_bytes *table = &streams[HLOD_INDEX_PICTURES], *users = &streams[HLOD_INDEX_PICTURE_USERS];
    uint64_t impostors = 0, last_picture = 0, last_material = 0;
    for (const hlod_node *node = contents->nodes; node < contents->nodes + contents->info.node_count;
         node++) {
        hlod_put_varint(users, node->picture_count);
        for (uint32_t i = 0; i < node->picture_count; i++)
            hlod_put_list(users, &last_picture, &(uint32_t){node->first_picture + i}, 1);
        impostors += node->picture_count;
    }
    hlod_put_varint(table, contents->picture_count);
    hlod_put_varint(table, impostors);
    for (const hlod_impostor *own = contents->pictures; own < contents->pictures + contents->picture_count;
         own++)
        put_picture(table, own, &contents->notes[own->payload].annotation, &last_material);
}
