/* Finds the materials' looks, gives each a place in memory or in a work file, and has them filled. */
#include "builder/scene/texture/look.h"

#include "base/material.h"
#include "formats/import/table.h"
#include "system/file.h"
#include "system/heap.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

hlod_look_key hlod_look_of(const hlod_material *material, int slot, const hlod_texture *textures) {
    bool is_colour =
        slot == HLOD_TEXTURE_COLOUR || slot == HLOD_TEXTURE_EMISSIVE || slot == HLOD_TEXTURE_SPECULAR;
    hlod_look_key key = {slot == HLOD_TEXTURE_OPACITY ? HLOD_NONE : material->textures[slot], HLOD_NONE, 0, 0,
                         !is_colour};
    if (slot != HLOD_TEXTURE_COLOUR || material->alpha_mode == HLOD_ALPHA_OPAQUE)
        return key;
    key.opacity = material->textures[HLOD_TEXTURE_OPACITY];
    key.uses_alpha = key.opacity != HLOD_NONE || (key.colour != HLOD_NONE && textures[key.colour].has_alpha);
    float least = hlod_material_cutoff(material), most = fminf(material->colour[3], 1);
    if (key.uses_alpha && material->alpha_mode == HLOD_ALPHA_MASK)
        key.cutoff = most >= least ? (uint32_t)fmaxf(ceilf(255 * least / most), 1) : 256;
    return key;
}

static bool find_looks(hlod_texture_store *store, const hlod_texture_inputs *inputs) {
    hlod_table known = {0};
    store->material_looks = calloc((size_t)inputs->material_count + 1, sizeof *store->material_looks);
    bool ok = store->material_looks;
    for (uint32_t i = 0; ok && i < inputs->material_count; i++)
        for (int slot = 0; ok && slot < HLOD_TEXTURE_SLOTS; slot++) {
            hlod_look_key key = hlod_look_of(&inputs->materials[i], slot, inputs->textures);
            uint32_t *look = &store->material_looks[i][slot];
            *look = HLOD_NONE;
            if ((key.colour == HLOD_NONE && key.opacity == HLOD_NONE) ||
                (inputs->wanted && !inputs->wanted[i]))
                continue;
            if ((*look = hlod_table_find(&known, &key, sizeof key)) != HLOD_NONE)
                continue;
            *look = (uint32_t)store->looks.count;
            ok = HLOD_PUSH(store->looks, (hlod_look){.key = key}) &&
                 hlod_table_set(&known, &key, sizeof key, *look);
        }
    hlod_table_free(&known);
    return ok;
}

const hlod_pyramid *hlod_material_pyramid(const hlod_texture_store *store, uint32_t material, int slot) {
    uint32_t look = store->material_looks[material][slot];
    return look == HLOD_NONE ? NULL : &store->looks.items[look].pyramid;
}

static bool place_looks(hlod_texture_store *store, const hlod_texture *textures, hlod_error *error) {
    uint64_t pages = 0;
    for (size_t i = 0; i < store->looks.count; i++) {
        hlod_look *look = &store->looks.items[i];
        hlod_pyramid *pyramid = &look->pyramid;
        const hlod_texture *shape = hlod_look_shape(&look->key, textures);
        hlod_pyramid_lay_out(pyramid, shape->width, shape->height);
        pyramid->has_alpha = look->key.uses_alpha;
        pyramid->is_data = look->key.is_data;
        uint64_t bytes = (uint64_t)pyramid->texel_count * sizeof(hlod_texel);
        if (bytes <= SIZE_MAX && hlod_workspace_charge(store->workspace, bytes)) {
            store->charged += bytes;
            pyramid->texels = hlod_allocate_dense((size_t)bytes);
        }
        if (!pyramid->texels) {
            pyramid->first_page = pages;
            pages += pyramid->texel_count / HLOD_PAGE_TEXELS + 1;
        }
    }
    if (!pages)
        return true;
    const char *folder = hlod_workspace_folder(store->workspace);
    store->file = hlod_open_scratch(folder, error);
    /* Samplers read whole pages, so the last must end in the file. */
    return store->file >= 0 &&
           hlod_write_at(store->file, folder, pages * HLOD_PAGE_TEXELS * sizeof(hlod_texel), "", 1, error);
}

typedef struct filling {
    const hlod_texture_store *store;
    const hlod_texture_inputs *inputs;
    pthread_mutex_t lock;
    size_t next;
    size_t failed; /* the first look that did, so that the error is the same at any thread count */
    hlod_error *error;
} filling;

static void fill_looks(void *context, size_t lane) {
    (void)lane;
    filling *work = context;
    pthread_mutex_lock(&work->lock);
    while (work->next < work->failed) {
        size_t index = work->next++;
        pthread_mutex_unlock(&work->lock);
        hlod_error cause = {0};
        bool ok = hlod_look_fill(work->store, &work->store->looks.items[index], work->inputs, &cause);
        pthread_mutex_lock(&work->lock);
        if (!ok && index < work->failed) {
            work->failed = index;
            hlod_set_error(work->error, cause.status, "%s", cause.message);
        }
    }
    pthread_mutex_unlock(&work->lock);
}

static bool fill(const hlod_texture_store *store, const hlod_texture_inputs *inputs, uint64_t memory,
                 hlod_pool *pool, hlod_error *error) {
    uint64_t lanes = hlod_pool_threads(pool);
    for (size_t i = 0; i < store->looks.count; i++) {
        uint64_t fitting = memory / hlod_look_memory(&store->looks.items[i].key, inputs->textures);
        lanes = fitting < lanes ? fitting : lanes;
    }
    filling work = {store, inputs, PTHREAD_MUTEX_INITIALIZER, 0, store->looks.count, error};
    hlod_parallel_for(pool, lanes ? lanes : 1, fill_looks, &work);
    pthread_mutex_destroy(&work.lock);
    return work.failed == store->looks.count;
}

hlod_texture_store *hlod_texture_store_create(const hlod_texture_inputs *inputs, hlod_workspace *workspace,
                                              uint64_t memory, hlod_pool *pool, hlod_error *error) {
    hlod_texture_store *store = malloc(sizeof *store);
    if (store)
        *store = (hlod_texture_store){.materials = inputs->materials, .workspace = workspace, .file = -1};
    if (((store && find_looks(store, inputs)) || HLOD_OUT_OF_MEMORY(error)) &&
        place_looks(store, inputs->textures, error) &&
        (!store->looks.count || fill(store, inputs, memory, pool, error)))
        return store;
    hlod_texture_store_destroy(store);
    return NULL;
}

void hlod_texture_store_destroy(hlod_texture_store *store) {
    if (!store)
        return;
    for (size_t i = 0; i < store->looks.count; i++)
        free(store->looks.items[i].pyramid.texels);
    hlod_workspace_refund(store->workspace, store->charged);
    if (store->file >= 0)
        close(store->file);
    free(store->looks.items);
    free(store->material_looks);
    free(store);
}
