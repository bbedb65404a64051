#include "formats/export/subset.h"

#include "base/error.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#ifndef FNM_EXTMATCH
#define FNM_EXTMATCH 0
#endif

bool hlod_subset_match(hlod_subset *subset, const hlod_scene *scene, const char *pattern, hlod_error *error) {
    const hlod_scene_info *info = hlod_get_info(scene);
    *subset =
        (hlod_subset){calloc((size_t)info->object_count + 1, sizeof(bool)), calloc(info->node_count, 1)};
    if (!subset->objects || !subset->nodes)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = 0; i < info->object_count; i++) {
        const char *name = hlod_get_object(scene, i)->name;
        subset->objects[i] = !strcmp(pattern, name) || !fnmatch(pattern, name, FNM_EXTMATCH);
    }
    for (uint32_t index = info->node_count; index--;) {
        const hlod_node *node = hlod_get_node(scene, index);
        for (uint32_t i = 0; i < node->object_count; i++)
            subset->nodes[index] |= subset->objects[node->objects[i]] ? HLOD_INSIDE : HLOD_OUTSIDE;
        if (!subset->nodes[index])
            subset->nodes[index] = HLOD_OUTSIDE;
        if (index)
            subset->nodes[node->parent] |= subset->nodes[index];
    }
    return subset->nodes[0] != HLOD_OUTSIDE ||
           HLOD_FAIL(error, HLOD_ERROR_INPUT, "no object's name matches '%s'", pattern);
}

void hlod_subset_free(hlod_subset *subset) {
    free(subset->objects);
    free(subset->nodes);
}

bool hlod_subset_can_use(const hlod_subset *subset, const hlod_scene *scene, uint32_t impostor) {
    const hlod_impostor *own = hlod_get_impostor(scene, impostor);
    const hlod_node *node = hlod_get_node(scene, own->node);
    hlod_inclusion inclusion = hlod_inclusion_of(subset, own->node);
    bool is_source = !node->child_count && own->sharpest == node->first_impostor + node->impostor_count - 1;
    return inclusion == HLOD_INSIDE || (inclusion == HLOD_MIXED && is_source);
}
