/* A morpher's calls: it takes a cut in as goals, and gives its own state out as a cut. */
#include "runtime/morph/morpher.h"

#include "base/vec3.h"

static bool plant_trees(hlod_morpher *m, const hlod_instance *instances, uint32_t count, uint64_t *nodes,
                        uint64_t *impostors) {
    m->trees = hlod_heap_take(&m->heap, count, sizeof *m->trees), m->tree_count = count;
    for (uint32_t i = 0; i < count; i++)
        *nodes += instances[i].scene->info.node_count, *impostors += instances[i].scene->info.impostor_count;
    hlod_slider *sliders = *nodes + *impostors < HLOD_NONE / 2
                               ? hlod_heap_take(&m->heap, (uint32_t)*nodes, sizeof *sliders)
                               : NULL;
    if (!sliders || m->heap.failed)
        return false;
    for (uint64_t i = 0; i < *nodes; i++)
        sliders[i].shown = sliders[i].listed = HLOD_NONE;
    for (uint32_t i = 0; i < count; i++) {
        const hlod_scene *scene = instances[i].scene;
        uint32_t first = 0;
        while (instances[first].scene != scene)
            first++;
        m->trees[i] = (hlod_morph_tree){
            scene, i, sliders,
            first < i ? m->trees[first].texture_uses
                      : hlod_heap_take(&m->heap, scene->info.texture_count, sizeof(uint32_t))};
        sliders += scene->info.node_count;
    }
    return true;
}

static bool allocate(hlod_morpher *m, const hlod_instance *instances, uint32_t count) {
    uint64_t node_count = 0, impostors = 0;
    if (!plant_trees(m, instances, count, &node_count, &impostors))
        return false;
    hlod_heap *heap = &m->heap;
    uint32_t nodes = (uint32_t)node_count;
    m->want_room = m->options.residency ? 2 * nodes + (uint32_t)impostors : 0;
    m->wants = hlod_heap_take(heap, m->want_room, sizeof *m->wants);
    m->impostors = hlod_heap_take(heap, nodes, sizeof *m->impostors);
    m->instances = hlod_heap_take(heap, nodes, sizeof *m->instances);
    m->kinds = hlod_heap_take(heap, nodes, sizeof *m->kinds);
    m->weights = hlod_heap_take(heap, nodes, sizeof *m->weights);
    m->entered = hlod_heap_take(heap, nodes, sizeof *m->entered);
    m->left = hlod_heap_take(heap, nodes, sizeof *m->left);
    m->entered_smoothly = hlod_heap_take(heap, nodes, sizeof(bool));
    m->left_smoothly = hlod_heap_take(heap, nodes, sizeof(bool));
    m->slides = (hlod_slides){&m->cut, m->kinds, m->weights, m->entered_smoothly, m->left_smoothly, false};
    return !heap->failed;
}

hlod_morpher *hlod_morpher_create_instances(const hlod_instance *instances, size_t count,
                                            const hlod_morpher_options *given, hlod_error *error) {
    hlod_morpher_options options = hlod_default_morpher_options();
    if (!hlod_read_options(&options, sizeof options, given,
                           offsetof(hlod_morpher_options, allocator) + sizeof options.allocator,
                           "hlod_morpher_options", error))
        return NULL;
    bool complete = instances && count && count < HLOD_NONE;
    for (size_t i = 0; complete && i < count; i++)
        complete = instances[i].scene;
    if (!complete) {
        hlod_set_error(error, HLOD_ERROR_ARGUMENT,
                       "a morpher needs at least one instance, each with a scene");
        return NULL;
    }
    hlod_heap heap = {.allocator =
                          options.allocator.allocate ? options.allocator : instances->scene->heap.allocator};
    hlod_morpher *m = hlod_heap_take(&heap, 1, sizeof *m);
    if (m)
        *m = (hlod_morpher){.heap = heap, .options = options};
    if (m && allocate(m, instances, (uint32_t)count))
        return m;
    hlod_morpher_destroy(m);
    (void)HLOD_OUT_OF_MEMORY(error);
    return NULL;
}

hlod_morpher *hlod_morpher_create(const hlod_scene *scene, const hlod_morpher_options *options,
                                  hlod_error *error) {
    return hlod_morpher_create_instances(&(hlod_instance){scene, NULL}, 1, options, error);
}

void hlod_morpher_destroy(hlod_morpher *morpher) {
    if (morpher)
        hlod_heap_free(morpher->heap);
}

static void set_goal(hlod_morpher *m, uint32_t instance, uint32_t impostor) {
    const hlod_impostor *own =
        instance < m->tree_count ? hlod_get_impostor(m->trees[instance].scene, impostor) : NULL;
    for (uint32_t node = own ? own->node : HLOD_NONE; node != HLOD_NONE;
         node = m->trees[instance].scene->nodes[node].parent) {
        hlod_slider *slider = &m->trees[instance].sliders[node];
        slider->goal_triangles =
            (slider->goal_update == m->update ? slider->goal_triangles : 0) + (float)own->triangles;
        slider->goal = node == own->node ? impostor : HLOD_BELOW, slider->goal_update = m->update;
    }
}

/* `share` is the most that a limit on time lets the count grow by. */
static uint64_t limit_on(uint64_t limit, uint64_t selected, double share) {
    limit = limit ? limit : UINT64_MAX;
    double timely = (double)selected * share;
    limit = timely < 0x1p62 ? HLOD_MIN(limit, (uint64_t)timely) : limit;
    return HLOD_MAX(limit, selected);
}

static void list_left(hlod_morpher *m, size_t last_count) {
    for (size_t i = 0; i < last_count; i++) {
        const hlod_morph_tree *tree = &m->trees[m->instances[i]];
        hlod_slider *slider = &tree->sliders[tree->scene->impostors[m->impostors[i]].node];
        if (slider->shown == slider->listed)
            continue;
        slider->listed = HLOD_NONE;
        m->left_smoothly[m->cut.left_count] = slider->jump_update != m->update;
        m->left[m->cut.left_count++] = (hlod_pick){m->instances[i], m->impostors[i]};
    }
}

static void list_shown(hlod_morpher *m, const hlod_morph_tree *tree, uint32_t node, float parent_weight) {
    hlod_slider *slider = &tree->sliders[node];
    const hlod_node *own = &tree->scene->nodes[node];
    m->slides.moving |= slider->weight > 0;
    for (uint32_t i = 0; slider->shown == HLOD_BELOW && i < own->child_count; i++)
        list_shown(m, tree, own->first_child + i, slider->weight);
    if (slider->shown >= HLOD_BELOW)
        return;
    size_t place = m->cut.count++;
    m->impostors[place] = slider->shown, m->instances[place] = tree->number;
    m->kinds[place] = parent_weight > 0 ? HLOD_MORPH_PARENT : HLOD_MORPH_LEVEL;
    m->weights[place] = parent_weight > 0 ? parent_weight : slider->weight;
    if (slider->listed == slider->shown)
        return;
    slider->listed = slider->shown;
    m->entered_smoothly[m->cut.entered_count] = slider->jump_update != m->update;
    m->entered[m->cut.entered_count++] = (hlod_pick){tree->number, slider->shown};
}

/* What a slide waits for is worth as much as the least of the selector's wants, which so keep their memory.
 */
static void add_wants(hlod_morpher *m) {
    hlod_cut *cut = &m->cut;
    if (!m->want_count || cut->want_count > m->want_room - m->want_count)
        return;
    float least = cut->want_count ? INFINITY : 1;
    for (size_t i = 0; i < cut->want_count; i++) {
        m->wants[m->want_count + i] = cut->wants[i];
        least = fminf(least, cut->wants[i].value);
    }
    for (uint32_t i = 0; i < m->want_count; i++)
        m->wants[i].value = least;
    cut->wants = m->wants, cut->want_count += m->want_count;
}

static double growth(uint64_t own, uint64_t selected) {
    return selected ? (double)own / (double)selected : 1;
}

static void give_out(hlod_morpher *m, const hlod_cut *selected) {
    size_t last_count = m->cut.count;
    hlod_cut *cut = &m->cut;
    *cut = *selected;
    cut->count = cut->entered_count = cut->left_count = 0;
    cut->impostors = m->impostors, cut->instances = m->instances, cut->entered = m->entered,
    cut->left = m->left;
    cut->triangles = m->load.triangles, cut->vertices = m->load.vertices;
    cut->draws = m->load.draws, cut->texels = m->load.texels;
    cut->milliseconds *=
        fmax(growth(cut->triangles, selected->triangles), growth(cut->draws, selected->draws));
    list_left(m, last_count);
    for (uint32_t i = 0; i < m->tree_count; i++)
        list_shown(m, &m->trees[i], 0, 0);
    m->slides.moving |= cut->entered_count > 0;
    add_wants(m);
}

const hlod_slides *hlod_morpher_update_sized(hlod_morpher *m, const hlod_cut *given, size_t cut_size,
                                             const hlod_budget *given_budget, size_t budget_size,
                                             float step) {
    hlod_cut cut = {0};
    hlod_budget budget = {0};
    memcpy(&cut, given, HLOD_MIN(cut_size, sizeof cut));
    memcpy(&budget, given_budget, HLOD_MIN(budget_size, sizeof budget));
    m->update++, m->want_count = 0, m->slides.moving = false;
    m->step = step < 1 ? fmaxf(step, 0) : 1;
    double share =
        budget.milliseconds > 0 && cut.milliseconds > 0 ? budget.milliseconds / cut.milliseconds : INFINITY;
    m->limit = (hlod_morph_load){limit_on(budget.triangles, cut.triangles, share), UINT64_MAX,
                                 limit_on(budget.draws, cut.draws, share),
                                 limit_on(budget.texels, cut.texels, INFINITY)};
    for (size_t i = 0; i < cut.count; i++)
        set_goal(m, cut.instances[i], cut.impostors[i]);
    for (uint32_t i = 0; i < m->tree_count; i++)
        hlod_slide_tree(m, &m->trees[i]);
    for (int all = 0; all < 2; all++)
        for (uint32_t i = 0; i < m->tree_count; i++)
            hlod_shed_load(m, &m->trees[i], 0, all);
    give_out(m, &cut);
    return &m->slides;
}
