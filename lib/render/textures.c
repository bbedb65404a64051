#include "render/textures.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/import/table.h"
#include "system/array.h"

#include <stdlib.h>

enum {
    SPARE_PARTS = 3, /* one part of the memory goes to whole coarse levels, which later pictures will want */
    BATCH_IMAGES = 64,
    BATCH_FILE_BYTES = 96 << 20 /* of the images that are decoded at once */
};

typedef struct material_mipmaps {
    hlod_mipmap *slots[HLOD_TEXTURE_SLOTS];
    bool known;
} material_mipmaps;

typedef HLOD_ARRAY(hlod_mipmap *) mipmap_list;

struct hlod_textures {
    const hlod_scene *scene;
    hlod_pool *pool;
    hlod_srgb_tables srgb;
    material_mipmaps *materials;
    mipmap_list all, active; /* `active` are those of the present picture */
    hlod_table numbers;      /* in `all`, by hlod_mip_use */
    uint64_t picture, memory;
};

hlod_textures *hlod_textures_create(const hlod_scene *scene, hlod_pool *pool) {
    hlod_textures *textures = calloc(1, sizeof *textures);
    if (!textures)
        return NULL;
    textures->scene = scene;
    textures->pool = pool;
    hlod_fill_srgb_tables(&textures->srgb);
    textures->materials =
        calloc((size_t)hlod_get_info(scene)->material_count + 1, sizeof *textures->materials);
    if (textures->materials)
        return textures;
    free(textures);
    return NULL;
}

void hlod_textures_destroy(hlod_textures *textures) {
    if (!textures)
        return;
    for (size_t i = 0; i < textures->all.count; i++)
        hlod_mipmap_destroy(textures->all.items[i]);
    free(textures->all.items);
    free(textures->active.items);
    hlod_table_free(&textures->numbers);
    free(textures->materials);
    free(textures);
}

const hlod_srgb_tables *hlod_textures_srgb(const hlod_textures *textures) {
    return &textures->srgb;
}

hlod_mipmap *const *hlod_textures_of(const hlod_textures *textures, uint32_t material) {
    return textures->materials[material].slots;
}

/* Its texture is HLOD_NONE if the slot does not show. */
static hlod_mip_use find_use(const hlod_scene *scene, const hlod_material *material, hlod_texture_slot slot) {
    hlod_mip_use use = {material->textures[slot], HLOD_MIP_DATA, 0}, none = {HLOD_NONE, 0, 0};
    bool opaque = material->alpha_mode == HLOD_ALPHA_OPAQUE;
    float cutoff = material->alpha_mode == HLOD_ALPHA_MASK
                       ? material->alpha_cutoff / fmaxf(material->colour[3], 1e-6f)
                       : 0;
    if (use.texture == HLOD_NONE)
        return none;
    switch (slot) {
    case HLOD_TEXTURE_COLOUR:
        return opaque || !hlod_get_texture(scene, use.texture)->has_alpha
                   ? (hlod_mip_use){use.texture, HLOD_MIP_COLOUR, 0}
                   : (hlod_mip_use){use.texture, HLOD_MIP_COLOUR_ALPHA, cutoff};
    case HLOD_TEXTURE_OPACITY:
        return opaque ? none : (hlod_mip_use){use.texture, HLOD_MIP_OPACITY, cutoff};
    case HLOD_TEXTURE_EMISSIVE:
        return material->unlit ? none : (hlod_mip_use){use.texture, HLOD_MIP_COLOUR, 0};
    case HLOD_TEXTURE_NORMAL:
    case HLOD_TEXTURE_ROUGHNESS:
    case HLOD_TEXTURE_METALLIC:
    case HLOD_TEXTURE_OCCLUSION:
    case HLOD_TEXTURE_TRANSMISSION:
        return material->unlit ? none : use;
    default:
        return none;
    }
}

static bool append(mipmap_list *list, hlod_mipmap *mipmap) {
    return HLOD_PUSH(*list, mipmap); /* NOLINT(bugprone-sizeof-expression): the items are pointers */
}

static hlod_mipmap *find_mipmap(hlod_textures *textures, hlod_mip_use use) {
    uint32_t number = hlod_table_find(&textures->numbers, &use, sizeof use);
    if (number != HLOD_NONE)
        return textures->all.items[number];
    hlod_mipmap *mipmap =
        hlod_mipmap_create(hlod_get_texture(textures->scene, use.texture), use, &textures->srgb);
    if (mipmap && !append(&textures->all, mipmap)) {
        hlod_mipmap_destroy(mipmap);
        return NULL;
    }
    return mipmap && hlod_table_set(&textures->numbers, &use, sizeof use, (uint32_t)textures->all.count - 1)
               ? mipmap
               : NULL;
}

static bool activate(hlod_textures *textures, uint32_t material) {
    material_mipmaps *own = &textures->materials[material];
    for (int slot = 0; !own->known && slot < HLOD_TEXTURE_SLOTS; slot++) {
        hlod_mip_use use = find_use(textures->scene, hlod_get_material(textures->scene, material), slot);
        own->slots[slot] = use.texture == HLOD_NONE ? NULL : find_mipmap(textures, use);
        if (use.texture != HLOD_NONE && !own->slots[slot])
            return false;
    }
    own->known = true;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        hlod_mipmap *mipmap = own->slots[slot];
        if (!mipmap || mipmap->last_use == textures->picture)
            continue;
        mipmap->last_use = textures->picture;
        if (!append(&textures->active, mipmap))
            return false;
    }
    return true;
}

static hlod_mip_bytes sum_bytes(hlod_mipmap *const *mipmaps, size_t count) {
    hlod_mip_bytes sum = {0};
    for (size_t i = 0; i < count; i++) {
        hlod_mip_bytes own = hlod_mipmap_bytes(mipmaps[i]);
        sum = (hlod_mip_bytes){sum.whole + own.whole, sum.held + own.held, sum.wanted + own.wanted,
                               sum.missing + own.missing};
    }
    return sum;
}

void hlod_textures_want_nothing(hlod_textures *textures) {
    for (size_t i = 0; i < textures->active.count; i++)
        hlod_mipmap_want_nothing(textures->active.items[i]);
}

bool hlod_textures_begin(hlod_textures *textures, const uint32_t *impostors, size_t count, uint64_t memory,
                         hlod_error *error) {
    hlod_textures_want_nothing(textures);
    textures->picture++;
    textures->memory = memory;
    textures->active.count = 0;
    for (size_t i = 0; i < count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(textures->scene, impostors[i]);
        for (uint32_t draw = 0; draw < impostor->draws; draw++)
            if (!activate(textures, impostor->materials[draw]))
                return HLOD_OUT_OF_MEMORY(error);
    }
    if (sum_bytes(textures->active.items, textures->active.count).whole > memory / SPARE_PARTS)
        return true;
    for (size_t i = 0; i < textures->active.count; i++)
        hlod_mipmap_want_levels(textures->active.items[i], UINT64_MAX);
    return hlod_textures_load(textures, error);
}

bool hlod_textures_fit(const hlod_textures *textures) {
    return sum_bytes(textures->active.items, textures->active.count).wanted <=
           textures->memory - textures->memory / SPARE_PARTS;
}

typedef struct batch {
    const hlod_scene *scene;
    size_t count;
    uint64_t file_bytes;
    hlod_mipmap *mipmaps[BATCH_IMAGES];
    hlod_error errors[BATCH_IMAGES];
} batch;

static void load_one(void *context, size_t i) {
    batch *work = context;
    if (hlod_mipmap_load(work->mipmaps[i], work->scene, &work->errors[i]))
        work->errors[i].status = HLOD_OK;
}

/* Leaves the batch empty. */
static bool load_batch(hlod_pool *pool, batch *work, hlod_error *error) {
    hlod_parallel_for(pool, work->count, load_one, work);
    for (size_t i = 0; i < work->count; i++)
        if (work->errors[i].status != HLOD_OK)
            return HLOD_FAIL(error, work->errors[i].status, "%s", work->errors[i].message);
    work->count = work->file_bytes = 0;
    return true;
}

static void make_room(hlod_textures *textures) {
    for (size_t i = 0; i < textures->active.count; i++)
        if (hlod_mipmap_bytes(textures->active.items[i]).missing)
            hlod_mipmap_want_levels(textures->active.items[i],
                                    textures->memory / SPARE_PARTS / textures->active.count);
    hlod_mip_bytes bytes = sum_bytes(textures->all.items, textures->all.count);
    for (size_t i = 0; bytes.held + bytes.missing > textures->memory && i < textures->all.count; i++)
        hlod_mipmap_drop_unwanted(textures->all.items[i]);
}

bool hlod_textures_load(hlod_textures *textures, hlod_error *error) {
    batch *work = calloc(1, sizeof *work);
    if (!work)
        return HLOD_OUT_OF_MEMORY(error);
    work->scene = textures->scene;
    make_room(textures);
    bool ok = true;
    for (size_t i = 0; ok && i < textures->active.count; i++) {
        hlod_mipmap *mipmap = textures->active.items[i];
        if (!hlod_mipmap_bytes(mipmap).missing)
            continue;
        work->mipmaps[work->count++] = mipmap;
        work->file_bytes += hlod_get_texture(textures->scene, mipmap->use.texture)->bytes;
        if (work->count == BATCH_IMAGES || work->file_bytes >= BATCH_FILE_BYTES)
            ok = load_batch(textures->pool, work, error);
    }
    ok = ok && load_batch(textures->pool, work, error);
    free(work);
    return ok;
}
