/* Decodes a payload into the caller's buffers. */
#include "runtime/load/decode.h"

#include "runtime/load/scene.h"

/* Hands out the parts of one block, or with a NULL block only adds up their sizes. */
typedef struct carver {
    uint8_t *block;
    uint64_t used;
} carver;

static void *carve(carver *from, uint64_t count, size_t size) {
    void *part = from->block ? from->block + from->used : NULL;
    from->used += (count * size + 15) / 16 * 16;
    return part;
}

/* Returns the room for the streams. */
static uint8_t *lay_out(hlod_decoder *decoder, const hlod_buffers *buffers, uint64_t stream_bytes,
                        carver *from) {
    hlod_topology *topology = &decoder->topology;
    uint64_t count = (uint64_t)topology->vertex_count + 1;
    topology->indices =
        buffers->indices ? buffers->indices : carve(from, topology->triangle_count, 3 * sizeof(uint32_t));
    topology->points = carve(from, count, sizeof *topology->points);
    topology->siblings = carve(from, count, sizeof *topology->siblings);
    topology->stencils = carve(from, count, sizeof *topology->stencils);
    topology->cells = carve(from, count, sizeof *topology->cells);
    decoder->positions = carve(from, count, sizeof *decoder->positions);
    decoder->kinds = carve(from, count, sizeof *decoder->kinds);
    decoder->scratch = carve(from, count, HLOD_SCRATCH_BYTES);
    return carve(from, stream_bytes + HLOD_READ_AHEAD, 1);
}

static bool take_step(hlod_cursor *header, double *step) {
    int64_t exponent = (int64_t)hlod_take_signed(header);
    if (exponent < HLOD_MIN_EXPONENT || exponent > HLOD_MAX_GRID_EXPONENT)
        return false;
    *step = ldexp(1, (int)exponent);
    return true;
}

/* A run is of triangles with one material and one object. */
static bool read_runs(hlod_cursor *header, const hlod_pack_job *job, hlod_buffers *buffers) {
    const hlod_impostor *impostor = job->impostor;
    const hlod_node *node = job->node;
    uint32_t done = 0;
    for (uint32_t draw = 0; draw < impostor->draws; draw++) {
        uint64_t runs = hlod_take_varint(header), place = 0;
        uint32_t first = done;
        for (uint64_t run = 0; run <= runs; run++) {
            place += hlod_take_varint(header);
            uint64_t count = draw + 1 == impostor->draws && run == runs ? impostor->triangles - done
                                                                        : hlod_take_varint(header);
            if (!count || count > impostor->triangles - done || (node && place > node->object_count))
                return false;
            uint32_t object = place && node ? node->objects[place - 1] : HLOD_NONE;
            for (uint64_t i = 0; buffers->objects && i < count; i++)
                buffers->objects[done + i] = object;
            done += (uint32_t)count;
        }
        if (buffers->draw_triangles)
            buffers->draw_triangles[draw] = done - first;
    }
    return true;
}

static bool read_header(hlod_decoder *decoder, hlod_buffers *buffers) {
    hlod_cursor *header = &decoder->streams[HLOD_PAYLOAD_HEADER];
    uint64_t flags = hlod_take_varint(header), split = hlod_take_varint(header);
    buffers->has_uvs = flags & HLOD_FLAG_UVS;
    buffers->has_colours = flags & HLOD_FLAG_COLOURS;
    buffers->has_uv2 = flags & HLOD_FLAG_UV2;
    decoder->topology.point_count = decoder->topology.vertex_count - (uint32_t)split;
    return split < decoder->topology.vertex_count && take_step(header, &decoder->step) &&
           (!buffers->has_uvs || take_step(header, &decoder->uv_step)) &&
           (!buffers->has_uv2 || take_step(&decoder->streams[HLOD_PAYLOAD_UV2_HEADER], &decoder->uv2_step));
}

static void store_positions(const hlod_decoder *decoder, const hlod_buffers *buffers) {
    vec3 origin = vec3_load(buffers->origin);
    for (size_t i = 0; buffers->positions && i < decoder->topology.vertex_count; i++)
        vec3_storef(buffers->positions + 3 * i, vec3_sub(decoder->positions[i], origin));
    for (size_t i = 0; buffers->exact_positions && i < decoder->topology.vertex_count; i++)
        vec3_store(buffers->exact_positions + 3 * i, decoder->positions[i]);
}

static bool decode_attributes(hlod_decoder *decoder, const hlod_buffers *buffers) {
    hlod_topology *topology = &decoder->topology;
    size_t count = topology->vertex_count;
    bool uvs = buffers->uvs && buffers->has_uvs, colours = buffers->colours && buffers->has_colours;
    bool second = buffers->uv2 && buffers->has_uv2;
    if ((uvs || colours || second) && count > topology->point_count &&
        !hlod_find_stencils(topology->indices, topology->triangle_count, topology->vertex_count,
                            topology->stencils))
        return false;
    if (uvs)
        hlod_decode_uvs(decoder, buffers->uvs);
    else if (buffers->uvs)
        memset(buffers->uvs, 0, 2 * count * sizeof *buffers->uvs);
    if (second)
        hlod_decode_second_uvs(decoder, buffers->uv2);
    else if (buffers->uv2)
        memset(buffers->uv2, 0, 2 * count * sizeof *buffers->uv2);
    if (colours)
        hlod_decode_colours(decoder, buffers->colours);
    else if (buffers->colours)
        memset(buffers->colours, 255, 4 * count);
    return !buffers->normals || hlod_decode_normals(decoder, buffers->normals);
}

static bool decode_streams(hlod_decoder *decoder, const hlod_pack_job *job, hlod_buffers *buffers,
                           hlod_error *error) {
    if (!read_header(decoder, buffers) || !read_runs(&decoder->streams[HLOD_PAYLOAD_HEADER], job, buffers))
        return HLOD_DAMAGED(error, "its header does not fit its impostor");
    if (!hlod_decode_triangles(decoder))
        return HLOD_DAMAGED(error, "its triangles are malformed");
    if (!hlod_decode_positions(decoder))
        return HLOD_DAMAGED(error, "a position is out of range");
    if (!hlod_decode_vertices(decoder) || !decode_attributes(decoder, buffers))
        return HLOD_DAMAGED(error, "its vertices are malformed");
    store_positions(decoder, buffers);
    if (job->points)
        memcpy(job->points, decoder->topology.points, job->impostor->vertices * sizeof *job->points);
    return true;
}

bool hlod_decode_pack(const hlod_pack_job *job, const uint8_t *bytes, hlod_buffers *buffers,
                      hlod_error *error) {
    const hlod_impostor *impostor = job->impostor;
    hlod_unpacking pack;
    if (!hlod_measure_pack(bytes, impostor->bytes, &pack, error))
        return false;
    if (!impostor->triangles)
        return true;
    if (pack.sizes[HLOD_PAYLOAD_TRIANGLES] < impostor->triangles)
        return HLOD_DAMAGED(error, "it holds fewer triangles than its impostor counts");
    hlod_decoder decoder = {
        .topology = {.triangle_count = impostor->triangles, .vertex_count = impostor->vertices}};
    carver sizes = {NULL, 0};
    lay_out(&decoder, buffers, pack.total, &sizes);
    carver parts = {hlod_allocate(job->allocator, sizes.used), 0};
    if (!parts.block)
        return HLOD_OUT_OF_MEMORY(error);
    uint8_t *room = lay_out(&decoder, buffers, pack.total, &parts);
    memset(room + pack.total, 0, HLOD_READ_AHEAD);
    bool ok = hlod_unpack(&pack, job->allocator, room, decoder.streams, error) &&
              decode_streams(&decoder, job, buffers, error);
    hlod_release(job->allocator, parts.block);
    return ok;
}

bool hlod_decode(const hlod_scene *scene, uint32_t impostor, hlod_buffers *buffers, hlod_error *error) {
    const hlod_impostor *own = hlod_get_impostor(scene, impostor);
    if (!own)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "%s: there is no impostor %u", scene->name, impostor);
    if (!buffers || buffers->struct_size <= offsetof(hlod_buffers, has_colours))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "buffers must start as hlod_default_buffers()");
    bool knows_uv2 = buffers->struct_size > offsetof(hlod_buffers, has_uv2);
    hlod_buffers all = hlod_default_buffers();
    memcpy(&all, buffers, offsetof(hlod_buffers, has_uvs));
    all.uv2 = knows_uv2 ? buffers->uv2 : NULL;
    uint64_t offset = scene->payloads[own->payload].offset;
    hlod_extract extract = {0};
    hlod_pack_job job = {&scene->heap.allocator, own, scene->info.preview ? NULL : &scene->nodes[own->node],
                         NULL};
    bool ok = hlod_extract_blob(scene, offset, own->bytes, &extract, error) &&
              hlod_decode_pack(&job, extract.bytes, &all, error);
    buffers->has_uvs = all.has_uvs;
    buffers->has_colours = all.has_colours;
    if (knows_uv2)
        buffers->has_uv2 = all.has_uv2;
    hlod_release(&scene->heap.allocator, extract.copy);
    return ok || hlod_blame(scene, "payload", own->payload, offset, error);
}
