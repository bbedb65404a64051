/* Files such as rock_LOD0.obj and rock_LOD1.obj are one model. */
#include "formats/import/levels.h"
#include "tools/batch.h"

bool cli_gather_levels(cli_batch *batch) {
    hlod_arena *arena = &batch->arena;
    size_t count = batch->models.count;
    const char **paths = HLOD_TAKE(arena, const char *, count);
    uint32_t *firsts = HLOD_TAKE(arena, uint32_t, count), *places = HLOD_TAKE(arena, uint32_t, count + 1);
    const cli_model *found = hlod_arena_copy(arena, batch->models.items, count, sizeof *found);
    if (arena->failed)
        return false;
    for (size_t i = 0; i < count; i++)
        paths[i] = found[i].identity;
    if (!hlod_match_level_files(paths, count, false, firsts))
        return false;
    /* A counting sort, by the first of each one's set. */
    for (uint32_t i = 0; i < count; i++) {
        firsts[i] = firsts[i] == HLOD_NONE ? i : firsts[i];
        places[firsts[i] + 1]++;
    }
    for (size_t i = 0; i < count; i++)
        places[i + 1] += places[i];
    for (uint32_t i = 0; i < count; i++) {
        cli_model *model = &batch->models.items[places[firsts[i]]++];
        *model = found[i];
        model->follows = firsts[i] != i;
    }
    return true;
}
