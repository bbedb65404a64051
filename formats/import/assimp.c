/* Fills a draft from the messages of the process that runs assimp. A bad file may have corrupted that
 * process, so every size, index and number is checked here. */
#include "base/vec3.h"
#include "formats/import/assimp_messages.h"
#include "formats/import/levels.h"
#include "formats/import/readers.h"

#include <stdlib.h>
#include <string.h>

typedef HLOD_ARRAY(uint32_t) index_array;

typedef struct receiver {
    hlod_draft *draft;
    hlod_importer *importer;
    index_array textures; /* in the draft, by message */
    index_array objects;  /* in the source, by message; HLOD_NONE while one has no faces */
    hlod_bytes object_name;
    uint32_t material;
    uint64_t first[HLOD_ATTRIBUTES], count[HLOD_ATTRIBUTES]; /* of the present mesh's values */
    index_array corners[HLOD_COLOURS];
    uint64_t bad_uvs;
    uint32_t outer_level; /* the file's own */
    uint32_t ended_level; /* the last that was left */
} receiver;

static bool refuse_message(receiver *r) {
    return HLOD_BAD_INPUT(r->importer, "assimp made an invalid scene of this file; it is probably damaged");
}

static bool receive_texture(receiver *r, const char *data, size_t size) {
    size_t name_size = strlen(data);
    hlod_importer *importer = r->importer;
    hlod_draft_texture texture = {.name = hlod_import_keep(importer, data, name_size),
                                  .folder = importer->folder};
    if (!texture.name)
        return false;
    if (name_size < size && (!hlod_range_begin(importer, &importer->unpacked, &texture.embedded) ||
                             !hlod_range_append(importer->unpacked, &texture.embedded, data + name_size + 1,
                                                size - name_size - 1, importer->error)))
        return false;
    uint32_t index = 0;
    return hlod_draft_add_texture(r->draft, texture, &index) &&
           (HLOD_PUSH(r->textures, index) || HLOD_OUT_OF_MEMORY(r->importer->error));
}

static void clamp_fractions(float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = HLOD_CLAMP(values[i], 0.0f, 1.0f);
}

static bool receive_material(receiver *r, const char *data, size_t size) {
    hlod_draft_material sent;
    if (size < sizeof sent)
        return refuse_message(r);
    memcpy(&sent, data, sizeof sent);
    const char *name = hlod_import_keep(r->importer, data + sizeof sent, size - sizeof sent);
    if (!name)
        return false;
    hlod_draft_material material = hlod_draft_default_material(name);
    hlod_material *values = &material.values;
    memcpy(values->colour, sent.values.colour, sizeof values->colour);
    memcpy(values->emissive, sent.values.emissive, sizeof values->emissive);
    memcpy(values->specular, sent.values.specular, sizeof values->specular);
    values->roughness = sent.values.roughness;
    values->metallic = sent.values.metallic;
    clamp_fractions(values->colour, 4);
    clamp_fractions(values->emissive, 3);
    clamp_fractions(values->specular, 3);
    clamp_fractions(&values->roughness, 1);
    clamp_fractions(&values->metallic, 1);
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        uint32_t texture = sent.values.textures[slot];
        values->textures[slot] = texture < r->textures.count ? r->textures.items[texture] : HLOD_NONE;
        for (int axis = 0; axis < 2; axis++)
            values->maps[slot].wrap[axis] = HLOD_MIN(sent.values.maps[slot].wrap[axis], HLOD_WRAP_MIRROR);
    }
    const uint8_t *wrap = values->maps[HLOD_TEXTURE_COLOUR].wrap;
    values->clamp = wrap[0] == HLOD_WRAP_CLAMP && wrap[1] == HLOD_WRAP_CLAMP;
    uint32_t index = 0;
    return hlod_draft_add_material(r->draft, &material, &index);
}

static bool receive_axes(receiver *r, const hlod_assimp_axes *axes, size_t size) {
    if (size != sizeof *axes || axes->up < 'x' || axes->up > 'z')
        return refuse_message(r);
    hlod_import_advise(r->importer, (char)axes->up, axes->metres_a_unit);
    return true;
}

static bool receive_object(receiver *r, const char *name) {
    r->object_name.size = 0;
    hlod_bytes_append(&r->object_name, name, strlen(name) + 1);
    return (!r->object_name.failed && HLOD_PUSH(r->objects, HLOD_NONE)) ||
           HLOD_OUT_OF_MEMORY(r->importer->error);
}

static bool receive_instance(receiver *r, const hlod_assimp_instance *instance, size_t size) {
    if (size < sizeof *instance || instance->prototype >= r->objects.count)
        return refuse_message(r);
    uint32_t prototype = r->objects.items[instance->prototype];
    return prototype == HLOD_NONE ||
           hlod_draft_add_instance(r->draft, (const char *)(instance + 1), prototype, instance->matrix);
}

static bool receive_group_level(receiver *r, const uint32_t *number, size_t size) {
    hlod_source *source = r->importer->source;
    if (size != sizeof *number || (*number && r->ended_level == HLOD_NONE))
        return refuse_message(r);
    const hlod_source_level *before = *number ? &source->levels.items[r->ended_level] : NULL;
    if (before && before->parent != source->open_level)
        return refuse_message(r);
    return hlod_enter_level(source, before ? before->set : hlod_new_level_set(source), *number,
                            &source->open_level, r->importer->error);
}

static bool end_level(receiver *r) {
    hlod_source *source = r->importer->source;
    if (source->open_level == r->outer_level)
        return refuse_message(r);
    r->ended_level = source->open_level;
    source->open_level = source->levels.items[r->ended_level].parent;
    return true;
}

static bool receive_mesh(receiver *r, const uint32_t *material, size_t size) {
    if (size != sizeof *material || *material >= r->draft->materials.count || !r->objects.count)
        return refuse_message(r);
    r->material = *material;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        r->first[a] = hlod_draft_count(r->draft, a == HLOD_COLOURS ? HLOD_POSITIONS : a);
        r->count[a] = 0;
    }
    return true;
}

static bool receive_positions(receiver *r, double *positions, size_t count) {
    for (size_t i = 0; i < 3 * count; i++)
        if (!hlod_check_coordinate(positions[i], r->importer->error))
            return HLOD_FAIL(r->importer->error, r->importer->error->status, "object '%s': %s",
                             r->object_name.size > 1 ? (const char *)r->object_name.data : r->importer->stem,
                             r->importer->error->message);
    return hlod_draft_add_positions(r->draft, positions, count);
}

static bool receive_values(receiver *r, int attribute, void *data, size_t size) {
    static const size_t sizes[] = {sizeof(double[3]), sizeof(float[3]), sizeof(float[2]),
                                   sizeof(hlod_raw_colour)};
    size_t count = size / sizes[attribute];
    uint64_t first = r->first[attribute] + r->count[attribute];
    float *floats = data;
    r->count[attribute] += count;
    if (attribute == HLOD_POSITIONS)
        return receive_positions(r, data, count);
    if (attribute == HLOD_NORMALS)
        return hlod_draft_add_normals(r->draft, floats, count);
    if (attribute == HLOD_COLOURS) {
        hlod_colour_layer *layer = &r->draft->vertex_colours;
        clamp_fractions(floats, 4 * count);
        return first >= hlod_spill_count(layer->values)
                   ? hlod_draft_add_colours(r->draft, layer, first, data, count)
                   : refuse_message(r);
    }
    for (size_t i = 0; i < 2 * count; i++) {
        r->bad_uvs += !isfinite(floats[i]);
        floats[i] = isfinite(floats[i]) ? floats[i] : 0;
    }
    return hlod_draft_add_uvs(r->draft, floats, count);
}

static bool add_corners(receiver *r, const uint32_t *indices, size_t count) {
    const uint32_t *corners[HLOD_ATTRIBUTES] = {0};
    for (int a = 0; a < HLOD_COLOURS; a++) {
        if (a != HLOD_POSITIONS && !r->count[a])
            continue;
        if (!HLOD_RESERVE(r->corners[a], count))
            return HLOD_OUT_OF_MEMORY(r->importer->error);
        for (size_t i = 0; i < count; i++) {
            if (indices[i] >= r->count[a])
                return HLOD_BAD_INPUT(r->importer, "vertex index %u is out of range", indices[i]);
            r->corners[a].items[i] = (uint32_t)r->first[a] + indices[i];
        }
        corners[a] = r->corners[a].items;
    }
    return hlod_draft_add_corners(r->draft, corners, count);
}

static bool receive_faces(receiver *r, const uint32_t *data, size_t count) {
    if (count < 2 || !data[0] || (count - 1) % data[0] || r->material == HLOD_NONE)
        return refuse_message(r);
    uint32_t corners = data[0], faces = (uint32_t)(count - 1) / corners;
    if (corners > HLOD_MAX_POLYGON_CORNERS)
        return HLOD_PAST_LIMIT(r->importer, "a face has more than the limit of %d corners",
                               HLOD_MAX_POLYGON_CORNERS);
    if (corners < 3) {
        *(corners == 1 ? &r->importer->source->skipped_points : &r->importer->source->skipped_lines) += faces;
        return true;
    }
    uint32_t *object = &r->objects.items[r->objects.count - 1];
    return (*object != HLOD_NONE ||
            hlod_draft_add_object(r->draft, (const char *)r->object_name.data, object)) &&
           add_corners(r, data + 1, count - 1) &&
           hlod_draft_add_faces(r->draft,
                                (hlod_face_run){faces, corners, *object, r->material, HLOD_SMOOTH_BY_ANGLE});
}

static bool receive_failure(receiver *r, const hlod_error *failure, size_t size) {
    if (size != sizeof *failure)
        return refuse_message(r);
    return HLOD_FAIL(r->importer->error,
                     failure->status == HLOD_ERROR_LIMIT ? HLOD_ERROR_LIMIT : HLOD_ERROR_INPUT, "%s",
                     failure->message);
}

static bool receive(void *context, uint32_t kind, void *data, size_t size) {
    receiver *r = context;
    switch (kind) {
    case HLOD_ASSIMP_DEPEND:
        hlod_import_depend(r->importer, data);
        return true;
    case HLOD_ASSIMP_WARNING:
        return hlod_import_warn(r->importer, "%s", (const char *)data);
    case HLOD_ASSIMP_AXES:
        return receive_axes(r, data, size);
    case HLOD_ASSIMP_FAILURE:
        return receive_failure(r, data, size);
    case HLOD_ASSIMP_TEXTURE:
        return receive_texture(r, data, size);
    case HLOD_ASSIMP_MATERIAL:
        return receive_material(r, data, size);
    case HLOD_ASSIMP_OBJECT:
        return receive_object(r, data);
    case HLOD_ASSIMP_INSTANCE:
        return receive_instance(r, data, size);
    case HLOD_ASSIMP_NAMED_LEVEL:
        return hlod_enter_named_level(r->importer->source, data, &r->importer->source->open_level,
                                      r->importer->error);
    case HLOD_ASSIMP_GROUP_LEVEL:
        return receive_group_level(r, data, size);
    case HLOD_ASSIMP_LEVEL_END:
        return end_level(r);
    case HLOD_ASSIMP_MESH:
        return receive_mesh(r, data, size);
    case HLOD_ASSIMP_POSITIONS:
    case HLOD_ASSIMP_NORMALS:
    case HLOD_ASSIMP_UVS:
    case HLOD_ASSIMP_COLOURS:
        return receive_values(r, (int)kind - HLOD_ASSIMP_POSITIONS, data, size);
    case HLOD_ASSIMP_FACES:
        return receive_faces(r, data, size / sizeof(uint32_t));
    default:
        return refuse_message(r);
    }
}

static void work(hlod_child *child, void *context) {
    hlod_assimp_send_model(child, ((const receiver *)context)->importer);
}

bool hlod_read_with_assimp(hlod_draft *draft) {
    receiver r = {.draft = draft,
                  .importer = draft->importer,
                  .material = HLOD_NONE,
                  .outer_level = draft->importer->source->open_level,
                  .ended_level = HLOD_NONE};
    hlod_guarded_job job = {"assimp", work, receive, &r, HLOD_ASSIMP_DEPEND};
    bool ok = hlod_run_guarded(r.importer, &job) &&
              (!r.bad_uvs ||
               hlod_import_warn(r.importer, "a texture coordinate is NaN or infinite, and is taken as 0"));
    free(r.textures.items);
    free(r.objects.items);
    free(r.object_name.data);
    for (int a = 0; a < HLOD_COLOURS; a++)
        free(r.corners[a].items);
    return ok;
}
