/* Makes a stream: numbers the resources of its scenes, and lists those that each payload needs. */
#include "runtime/stream/stream.h"

#include "base/random.h"

typedef struct tally {
    uint64_t resources, needs;
} tally;

static uint64_t most_needs(const hlod_scene *scene) {
    uint64_t needs = 0;
    for (uint32_t i = 0; i < scene->info.payload_count; i++) {
        uint64_t textures =
            (uint64_t)scene->impostors[scene->payloads[i].impostor].draws * HLOD_TEXTURE_SLOTS;
        needs += 1 + (textures < scene->info.texture_count ? textures : scene->info.texture_count);
    }
    return needs;
}

/* Instances of one scene get the same resources. `firsts` is a hash table of instances, plus 1. */
static tally number_scenes(hlod_stream *stream, const hlod_instance *instances, uint32_t count,
                           uint32_t *firsts) {
    tally total = {0, 0};
    uint32_t size = 2 * count;
    for (uint32_t i = 0; i < count; i++) {
        const hlod_scene *scene = instances[i].scene;
        uint32_t at = (uint32_t)(hlod_mix((uintptr_t)scene) % size);
        while (firsts[at] && instances[firsts[at] - 1].scene != scene)
            at = (at + 1) % size;
        if (firsts[at]) {
            stream->sources[i] = stream->sources[firsts[at] - 1];
            continue;
        }
        firsts[at] = i + 1;
        stream->sources[i] = (hlod_source){scene, (uint32_t)total.resources};
        total.resources += (uint64_t)scene->info.payload_count + scene->info.texture_count;
        total.needs += most_needs(scene);
    }
    return total;
}

static void add_resource(hlod_stream *stream, hlod_resource resource) {
    const uint64_t most = UINT64_C(1) << 40; /* keeps sums from wrapping */
    if (stream->options.measure)
        resource.bytes = stream->options.measure(stream->options.user, &resource);
    resource.bytes = resource.bytes < most ? resource.bytes : most;
    stream->resources[stream->resource_count++] = resource;
}

/* Meanwhile a texture's `first_need` notes the last payload that listed it, plus 1. */
static void list_needs(hlod_stream *stream, hlod_source source, uint32_t payload, uint32_t *count) {
    const hlod_impostor *impostor = &source.scene->impostors[stream->resources[payload].index];
    hlod_slot *slot = &stream->slots[payload];
    slot->first_need = *count;
    stream->needs[(*count)++] = payload;
    for (uint32_t draw = 0; draw < impostor->draws; draw++)
        for (int i = 0; i < HLOD_TEXTURE_SLOTS; i++) {
            uint32_t texture = source.scene->materials[impostor->materials[draw]].textures[i];
            if (texture == HLOD_NONE || !(stream->options.texture_slots >> i & 1))
                continue;
            texture += source.first_resource + source.scene->info.payload_count;
            if (stream->slots[texture].first_need != payload + 1)
                stream->needs[(*count)++] = texture;
            stream->slots[texture].first_need = payload + 1;
        }
    slot->need_count = *count - slot->first_need;
}

static void add_scene(hlod_stream *stream, hlod_source source, uint32_t *need_count) {
    const hlod_scene *scene = source.scene;
    for (uint32_t i = 0; i < scene->info.payload_count; i++) {
        const hlod_impostor *impostor = &scene->impostors[scene->payloads[i].impostor];
        add_resource(stream,
                     (hlod_resource){scene, HLOD_RESOURCE_PAYLOAD, scene->payloads[i].impostor,
                                     (uint64_t)36 * impostor->vertices + (uint64_t)12 * impostor->triangles});
        list_needs(stream, source, source.first_resource + i, need_count);
    }
    for (uint32_t i = 0; i < scene->info.texture_count; i++)
        add_resource(
            stream, (hlod_resource){scene, HLOD_RESOURCE_TEXTURE, i,
                                    (uint64_t)scene->textures[i].width * scene->textures[i].height * 16 / 3});
}

static bool set_up(hlod_stream *stream, const hlod_instance *instances, hlod_error *error) {
    hlod_heap *heap = &stream->heap;
    uint32_t instance_count = stream->instance_count;
    stream->sources = hlod_heap_take(heap, instance_count, sizeof *stream->sources);
    uint32_t *firsts = hlod_heap_take(heap, 2 * instance_count, sizeof *firsts);
    if (heap->failed)
        return HLOD_OUT_OF_MEMORY(error);
    tally total = number_scenes(stream, instances, instance_count, firsts);
    if (total.resources + total.needs > INT32_MAX)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "the scenes have too many payloads and textures");
    uint32_t count = (uint32_t)total.resources, need_count = 0;
    stream->resources = hlod_heap_take(heap, count, sizeof *stream->resources);
    stream->slots = hlod_heap_take(heap, count + 2, sizeof *stream->slots);
    stream->needs = hlod_heap_take(heap, (uint32_t)total.needs, sizeof *stream->needs);
    stream->claims = hlod_heap_take(heap, count, sizeof *stream->claims);
    stream->spare_claims = hlod_heap_take(heap, count, sizeof *stream->spare_claims);
    stream->claim_of = hlod_heap_take(heap, count, sizeof *stream->claim_of);
    stream->plan.loads = stream->loads = hlod_heap_take(heap, count, sizeof *stream->loads);
    stream->plan.evictions = stream->evictions = hlod_heap_take(heap, count, sizeof *stream->evictions);
    if (heap->failed)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = 0; i < stream->instance_count; i++)
        if (stream->sources[i].first_resource == stream->resource_count)
            add_scene(stream, stream->sources[i], &need_count);
    for (uint32_t head = count; head < count + 2; head++)
        stream->slots[head].newer = stream->slots[head].older = head;
    return true;
}

static bool check_arguments(const hlod_instance *instances, size_t count, const hlod_stream_options *options,
                            hlod_error *error) {
    bool has_scenes = instances && count && count <= INT32_MAX;
    for (size_t i = 0; has_scenes && i < count; i++)
        has_scenes = instances[i].scene != NULL;
    if (!has_scenes)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT,
                         "a stream needs at least one instance, each with a scene");
    return options->max_loads || HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "max_loads must be at least 1");
}

hlod_stream *hlod_stream_create_instances(const hlod_instance *instances, size_t count,
                                          const hlod_stream_options *options, hlod_error *error) {
    hlod_stream_options read = hlod_default_stream_options();
    if (!hlod_read_options(&read, sizeof read, options, offsetof(hlod_stream_options, allocator),
                           "hlod_stream_options", error) ||
        !check_arguments(instances, count, &read, error))
        return NULL;
    hlod_heap heap = {.allocator =
                          read.allocator.allocate ? read.allocator : instances->scene->heap.allocator};
    hlod_stream *stream = hlod_heap_take(&heap, 1, sizeof *stream);
    if (!stream) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    *stream = (hlod_stream){.heap = heap, .options = read, .instance_count = (uint32_t)count, .update = 1};
    if (set_up(stream, instances, error))
        return stream;
    hlod_stream_destroy(stream);
    return NULL;
}

hlod_stream *hlod_stream_create(const hlod_scene *scene, const hlod_stream_options *options,
                                hlod_error *error) {
    return hlod_stream_create_instances(&(hlod_instance){scene, NULL}, 1, options, error);
}

void hlod_stream_destroy(hlod_stream *stream) {
    if (stream)
        hlod_heap_free(stream->heap);
}

uint32_t hlod_stream_resource_count(const hlod_stream *stream) {
    return stream->resource_count;
}

const hlod_resource *hlod_stream_resource(const hlod_stream *stream, uint32_t resource) {
    return resource < stream->resource_count ? &stream->resources[resource] : NULL;
}

uint32_t hlod_stream_payload(const hlod_stream *stream, uint32_t instance, uint32_t impostor) {
    if (instance >= stream->instance_count ||
        impostor >= stream->sources[instance].scene->info.impostor_count)
        return HLOD_NONE;
    return stream->sources[instance].first_resource +
           stream->sources[instance].scene->impostors[impostor].payload;
}

uint32_t hlod_stream_texture(const hlod_stream *stream, uint32_t instance, uint32_t texture) {
    if (instance >= stream->instance_count || texture >= stream->sources[instance].scene->info.texture_count)
        return HLOD_NONE;
    return stream->sources[instance].first_resource + stream->sources[instance].scene->info.payload_count +
           texture;
}
