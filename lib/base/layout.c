#include "base/layout.h"

#include <zlib.h>

static void walk_impostor(const hlod_data_walk *walk, const hlod_impostor *impostor) {
    if (!walk->place_payload(walk->user, impostor))
        return;
    for (uint32_t draw = 0; draw < impostor->draws; draw++)
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            uint32_t texture = walk->materials[impostor->materials[draw]].textures[slot];
            if (texture != HLOD_NONE)
                walk->place_texture(walk->user, texture);
        }
}

void hlod_walk_data(const hlod_data_walk *walk) {
    for (int source = 0; source < 2; source++) {
        const hlod_impostor *impostor = walk->impostors;
        for (const hlod_node *node = walk->nodes; node < walk->nodes + walk->info->node_count; node++)
            for (uint32_t i = 0; i < node->impostor_count; i++, impostor++)
                if (source == (!node->child_count && i + 1 == node->impostor_count))
                    walk_impostor(walk, impostor);
    }
    for (uint32_t texture = 0; texture < walk->info->texture_count; texture++)
        walk->place_texture(walk->user, texture);
}

uint32_t hlod_checksum(const void *bytes, size_t size) {
    return (uint32_t)crc32_z(0, bytes, size);
}
