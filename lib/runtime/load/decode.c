/* Decodes a payload into the caller's buffers. */
#include "runtime/load/decode.h"

#include "runtime/load/avx2.h"
#include "runtime/load/scene.h"

/* Returns the room for the streams. */
static uint8_t *lay_out(hlod_decoder *decoder, const hlod_buffers *buffers, uint64_t stream_bytes,
                        hlod_carver *from) {
    hlod_topology *topology = &decoder->topology;
    uint64_t count = (uint64_t)topology->vertex_count + HLOD_SPARE_VERTICES;
    topology->indices = buffers->indices ? buffers->indices
                                         : hlod_carve(from, topology->triangle_count, 3 * sizeof(uint32_t));
    topology->points = hlod_carve(from, count, sizeof *topology->points);
    topology->siblings = hlod_carve(from, count, sizeof *topology->siblings);
    topology->stencils = hlod_carve(from, count, sizeof *topology->stencils);
    topology->cells = hlod_carve(from, count, sizeof *topology->cells);
    decoder->positions = hlod_carve(from, count, sizeof *decoder->positions);
    decoder->kinds = hlod_carve(from, count, sizeof *decoder->kinds);
    decoder->second_kinds = hlod_carve(from, count, sizeof *decoder->second_kinds);
    decoder->scratch = hlod_carve(from, count, HLOD_SCRATCH_BYTES);
    return hlod_carve(from, stream_bytes + (uint64_t)HLOD_PAYLOAD_STREAM_COUNT * HLOD_STREAM_PADDING, 1);
}

/* Moves the known streams apart, and puts their padding between them. */
static void pad_streams(hlod_cursor *streams, uint8_t *room) {
    for (size_t i = HLOD_PAYLOAD_STREAM_COUNT; i--;) {
        size_t size = (size_t)hlod_bytes_left(&streams[i]);
        uint8_t *start = room + (streams[i].at - room) + i * HLOD_STREAM_PADDING;
        memset((uint8_t *)memmove(start, streams[i].at, size) + size, 0, HLOD_STREAM_PADDING);
        streams[i] = (hlod_cursor){start, start + size, false};
    }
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
    const uint32_t *points = decoder->topology.points;
    for (size_t i = 0; buffers->positions && i < decoder->topology.vertex_count; i++)
        vec3_storef(buffers->positions + 3 * i, vec3_sub(decoder->positions[points[i]], origin));
    for (size_t i = 0; buffers->exact_positions && i < decoder->topology.vertex_count; i++)
        vec3_store(buffers->exact_positions + 3 * i, decoder->positions[points[i]]);
}

static bool decode_attributes(hlod_decoder *decoder, const hlod_buffers *buffers) {
    hlod_topology *topology = &decoder->topology;
    if ((buffers->uvs || buffers->uv2 || buffers->colours) &&
        topology->vertex_count > topology->point_count &&
        !hlod_find_stencils(topology->indices, topology->triangle_count, topology->vertex_count,
                            topology->stencils))
        return false;
    if (buffers->uvs)
        hlod_decode_uvs(decoder, hlod_first_uv_coding(decoder), buffers->uvs);
    if (buffers->uv2)
        hlod_decode_uvs(decoder, hlod_second_uv_coding(decoder), buffers->uv2);
    if (buffers->colours)
        hlod_decode_colours(decoder, buffers->colours);
    return !buffers->normals || hlod_decode_normals(decoder, buffers->normals);
}

static bool decode_portably(hlod_decoder *decoder, const hlod_buffers *buffers, hlod_error *error) {
    hlod_topology *topology = &decoder->topology;
    if (!hlod_decode_triangles(decoder) || !hlod_find_stencils(topology->indices, topology->triangle_count,
                                                               topology->point_count, topology->stencils))
        return HLOD_DAMAGED(error, "its triangles are malformed");
    if (!hlod_decode_positions(decoder))
        return HLOD_DAMAGED(error, "a position is out of range");
    if (!hlod_decode_vertices(decoder) || !decode_attributes(decoder, buffers))
        return HLOD_DAMAGED(error, "its vertices are malformed");
    store_positions(decoder, buffers);
    return true;
}

/* Fills a buffer for what the payload does not have. Returns the buffer if it is still to be decoded. */
static void *fill_absent(void *buffer, bool present, int byte, size_t size) {
    if (buffer && !present)
        memset(buffer, byte, size);
    return present ? buffer : NULL;
}

/* `vector_memory` is NULL for the portable path. */
static bool decode_streams(hlod_decoder *decoder, const hlod_pack_job *job, hlod_decoding_path path,
                           void *vector_memory, hlod_buffers *buffers, hlod_error *error) {
    if (!read_header(decoder, buffers) || !read_runs(&decoder->streams[HLOD_PAYLOAD_HEADER], job, buffers))
        return HLOD_DAMAGED(error, "its header does not fit its impostor");
    size_t count = decoder->topology.vertex_count;
    hlod_buffers wanted = *buffers;
    wanted.uvs = fill_absent(buffers->uvs, buffers->has_uvs, 0, 2 * count * sizeof(float));
    wanted.uv2 = fill_absent(buffers->uv2, buffers->has_uv2, 0, 2 * count * sizeof(float));
    wanted.colours = fill_absent(buffers->colours, buffers->has_colours, 255, 4 * count);
    hlod_decoder copy = *decoder;
    if (!vector_memory || !hlod_avx2_decode(&copy, vector_memory, &wanted)) {
        if (path == HLOD_PATH_VECTOR)
            return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "it needs the portable decoder");
        if (!decode_portably(decoder, &wanted, error))
            return false;
    }
    if (job->points)
        memcpy(job->points, decoder->topology.points, count * sizeof *job->points);
    return true;
}

bool hlod_decode_pack_by(hlod_decoding_path path, const hlod_pack_job *job, const uint8_t *bytes,
                         hlod_buffers *buffers, hlod_error *error) {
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
    uint64_t vector_bytes = path == HLOD_PATH_PORTABLE ? 0 : hlod_avx2_bytes(&decoder.topology);
    hlod_carver sizes = {NULL, vector_bytes};
    lay_out(&decoder, buffers, pack.total, &sizes);
    hlod_carver parts = {hlod_allocate(job->allocator, sizes.used), vector_bytes};
    if (!parts.block)
        return HLOD_OUT_OF_MEMORY(error);
    uint8_t *room = lay_out(&decoder, buffers, pack.total, &parts);
    bool ok = hlod_unpack(&pack, room, decoder.streams, error);
    if (ok)
        pad_streams(decoder.streams, room);
    ok = ok && decode_streams(&decoder, job, path, vector_bytes ? parts.block : NULL, buffers, error);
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
