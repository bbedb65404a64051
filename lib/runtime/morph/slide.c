/* Takes each node towards its goal, a morph at a time.
 *
 * A shown node steps along its chain. From its finest mesh it opens: each child appears at its handover, the
 * mesh that has a morph to the parent, and all slide with the parent's one weight. Only then do they go their
 * own ways. Closing is the same backwards. Meshes are exchanged at a weight of 1 and in an update of their
 * own, so what a morph fails to hide does not add to a step. A node that cannot go on jumps to its goal. */
#include "runtime/morph/morpher.h"

#include "base/vec3.h"

#define PATIENCE 3.0f /* slides that a node waits before it jumps */
/* Where only room is lacking, it goes on waiting while its triangles and texels are at most this many times
 * as large as its goal's: about one level. Such a change is not worth a jump. */
#define TOLERATED 2.0f

/* One node of one instance. */
typedef struct place {
    hlod_morpher *m;
    const hlod_morph_tree *tree;
    const hlod_node *node;
    hlod_slider *own;
} place;

static place place_of(hlod_morpher *m, const hlod_morph_tree *tree, uint32_t node) {
    return (place){m, tree, &tree->scene->nodes[node], &tree->sliders[node]};
}

static place child_of(place at, uint32_t child) {
    return place_of(at.m, at.tree, at.node->first_child + child);
}

static const hlod_impostor *impostor_at(place at, uint32_t impostor) {
    return &at.tree->scene->impostors[impostor];
}

static uint32_t finest_of(place at) {
    return at.node->first_impostor + at.node->impostor_count - 1;
}

static uint32_t mesh_of(place at, uint32_t impostor) {
    return impostor_at(at, impostor)->sharpest;
}

static uint32_t handover_of(place at) {
    for (uint32_t i = 0; i < at.node->impostor_count; i++)
        if (hlod_morph_target(at.tree->scene, at.node->first_impostor + i, HLOD_MORPH_PARENT) != HLOD_NONE)
            return mesh_of(at, at.node->first_impostor + i);
    return HLOD_NONE;
}

/* A mesh's variant that is the goal, or else that is most like `like` in sharpness. */
static uint32_t variant_of(place at, uint32_t mesh, uint32_t goal, const hlod_impostor *like) {
    if (goal < HLOD_BELOW && mesh_of(at, goal) == mesh)
        return goal;
    while (mesh > at.node->first_impostor && mesh_of(at, mesh - 1) == mesh_of(at, mesh) &&
           impostor_at(at, mesh - 1)->blur <= like->blur)
        mesh--;
    return mesh;
}

/* `sign` is 1 or -1. */
static void account(place at, uint32_t impostor, int sign) {
    const hlod_scene *scene = at.tree->scene;
    const hlod_impostor *own = impostor_at(at, impostor);
    hlod_morph_load *load = &at.m->load;
    uint64_t times = (uint64_t)(int64_t)sign;
    load->triangles += times * own->triangles, load->vertices += times * own->vertices,
        load->draws += times * own->draws;
    for (uint32_t draw = 0; own->texels && draw < own->draws; draw++)
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            uint32_t texture = scene->materials[own->materials[draw]].textures[slot];
            if (texture != HLOD_NONE &&
                !(sign > 0 ? at.tree->texture_uses[texture]++ : --at.tree->texture_uses[texture]))
                load->texels += times * scene->textures[texture].width * scene->textures[texture].height;
        }
}

/* Sets what one node shows, whatever is below it. */
static void show(place at, uint32_t shown, float weight) {
    if (at.own->shown < HLOD_BELOW)
        account(at, at.own->shown, -1);
    if (shown < HLOD_BELOW)
        account(at, shown, 1);
    at.own->shown = shown, at.own->weight = weight, at.own->waited = 0;
}

static void jump(place at, uint32_t goal) {
    for (uint32_t i = 0; (at.own->shown == HLOD_BELOW || goal == HLOD_BELOW) && i < at.node->child_count; i++)
        jump(child_of(at, i), goal == HLOD_BELOW ? hlod_goal_of(at.m, child_of(at, i).own) : HLOD_NONE);
    at.own->jump_update = at.m->update;
    at.own->weight = at.own->waited = 0;
    if (at.own->shown != goal)
        show(at, goal, 0);
}

/* Also asks for it. */
static bool is_resident(place at, uint32_t impostor) {
    hlod_morpher *m = at.m;
    hlod_residency residency =
        m->options.residency ? m->options.residency(m->options.residency_user, at.tree->number, impostor)
                             : HLOD_RESIDENT;
    if (residency == HLOD_UNAVAILABLE)
        at.own->waited = PATIENCE;
    else if (m->options.residency && m->want_count < m->want_room)
        m->wants[m->want_count++] = (hlod_want){at.tree->number, impostor, 0, residency == HLOD_RESIDENT};
    return residency == HLOD_RESIDENT;
}

/* Whether the load is within its limits, or at least no further over them than `before`. */
static bool is_borne(const hlod_morpher *m, hlod_morph_load before) {
    return m->load.triangles <= HLOD_MAX(m->limit.triangles, before.triangles) &&
           m->load.draws <= HLOD_MAX(m->limit.draws, before.draws) &&
           m->load.texels <= HLOD_MAX(m->limit.texels, before.texels);
}

/* From here on, false means that the node cannot go on. */
static bool wait(place at) {
    at.own->waited = fminf(at.own->waited + at.m->step, PATIENCE);
    at.m->slides.moving |= at.own->waited < PATIENCE;
    return at.own->waited < PATIENCE;
}

typedef struct grain {
    float area, blur; /* of a triangle; as in hlod_impostor */
} grain;

/* Folds in the grain at and below a node: the coarsest of what is shown, or the finest of the goals. */
static void gather_grain(place at, bool of_goals, grain *all) {
    uint32_t own = of_goals ? hlod_goal_of(at.m, at.own) : at.own->shown;
    for (uint32_t i = 0; own == HLOD_BELOW && i < at.node->child_count; i++)
        gather_grain(child_of(at, i), of_goals, all);
    if (own >= HLOD_BELOW)
        return;
    float (*fold)(float, float) = of_goals ? fminf : fmaxf;
    all->area = fold(all->area, at.node->area / (float)HLOD_MAX(impostor_at(at, own)->triangles, 1));
    all->blur = fold(all->blur, impostor_at(at, own)->blur);
}

static bool wait_for_room(place at) {
    if (wait(at))
        return true;
    grain shown = {0, 0}, goal = {INFINITY, INFINITY};
    gather_grain(at, false, &shown);
    gather_grain(at, true, &goal);
    return hlod_goal_of(at.m, at.own) != HLOD_NONE && shown.area <= TOLERATED * goal.area &&
           shown.blur <= TOLERATED * goal.blur;
}

static bool exchange(place at, uint32_t impostor, float weight) {
    hlod_morph_load before = at.m->load;
    hlod_slider was = *at.own;
    show(at, impostor, weight);
    if (is_borne(at.m, before))
        return true;
    show(at, was.shown, was.weight);
    at.own->waited = was.waited;
    return was.weight > 0 ? wait(at) : wait_for_room(at);
}

static uint32_t meshes_between(place at, uint32_t a, uint32_t b) {
    uint32_t count = 0;
    for (uint32_t i = HLOD_MIN(a, b); i < HLOD_MAX(a, b) && i < finest_of(at); i++)
        count += mesh_of(at, i) == i;
    return count;
}

/* The longest run of morphs between the node's impostor `from`, or the cut below it, and its goal. */
static uint32_t count_steps(place at, uint32_t from, uint32_t goal) {
    if (from == HLOD_NONE || goal == HLOD_NONE)
        return 0;
    if (from != HLOD_BELOW && goal != HLOD_BELOW)
        return meshes_between(at, from, goal);
    uint32_t most = 0;
    for (uint32_t i = 0; i < at.node->child_count; i++) {
        place child = child_of(at, i);
        uint32_t steps = count_steps(child, handover_of(child),
                                     goal == HLOD_BELOW ? hlod_goal_of(at.m, child.own) : child.own->shown);
        most = HLOD_MAX(most, steps);
    }
    return meshes_between(at, HLOD_MIN(from, goal), finest_of(at)) + 1 + most;
}

/* Finishes a slide that is under way. False if there is none. */
static bool ease(place at, float rate) {
    bool sliding = at.own->weight > 0;
    at.own->weight = fmaxf(at.own->weight - rate, 0);
    /* Any further step begins only in the next update. */
    at.m->slides.moving |= sliding;
    return sliding;
}

/* Raises the weight. False if it was 1 already. */
static bool press(place at, float rate) {
    bool sliding = at.own->weight < 1;
    at.own->weight = fminf(at.own->weight + rate, 1);
    return sliding;
}

static bool coarsen(place at, uint32_t goal, float rate) {
    uint32_t mesh = hlod_morph_target(at.tree->scene, at.own->shown, HLOD_MORPH_LEVEL);
    if (mesh == HLOD_NONE)
        return false;
    uint32_t next = variant_of(at, mesh, goal, impostor_at(at, at.own->shown));
    bool resident = is_resident(at, next);
    return press(at, rate) || (resident ? exchange(at, next, 0) : wait(at));
}

static bool refine(place at, uint32_t goal, float rate) {
    uint32_t next =
        variant_of(at, mesh_of(at, mesh_of(at, at.own->shown) + 1), goal, impostor_at(at, at.own->shown));
    if (hlod_morph_target(at.tree->scene, next, HLOD_MORPH_LEVEL) == HLOD_NONE)
        return false;
    bool resident = is_resident(at, next);
    return ease(at, rate) || (resident ? exchange(at, next, 1) : wait(at));
}

/* HLOD_NONE if the child has no handover. */
static uint32_t entry_of(place child, const hlod_impostor *like) {
    uint32_t mesh = handover_of(child), shown = child.own->shown;
    return mesh == HLOD_NONE
               ? mesh
               : variant_of(child, mesh, shown != HLOD_NONE ? shown : hlod_goal_of(child.m, child.own), like);
}

static bool open_node(place at, float rate) {
    const hlod_impostor *like = impostor_at(at, at.own->shown);
    bool resident = true;
    for (uint32_t i = 0; i < at.node->child_count; i++) {
        place child = child_of(at, i);
        if (hlod_goal_of(at.m, child.own) == HLOD_NONE)
            continue;
        uint32_t entry = entry_of(child, like);
        if (entry == HLOD_NONE)
            return false;
        resident &= is_resident(child, entry);
    }
    if (ease(at, rate))
        return true;
    hlod_morph_load before = at.m->load;
    hlod_slider was = *at.own;
    show(at, HLOD_BELOW, 1);
    for (uint32_t i = 0; i < at.node->child_count; i++)
        if (hlod_goal_of(at.m, child_of(at, i).own) != HLOD_NONE)
            show(child_of(at, i), entry_of(child_of(at, i), like), 0);
    if (resident && is_borne(at.m, before))
        return true;
    for (uint32_t i = 0; i < at.node->child_count; i++)
        show(child_of(at, i), HLOD_NONE, 0);
    show(at, was.shown, 0);
    at.own->waited = was.waited;
    return resident ? wait_for_room(at) : wait(at);
}

/* A child that comes into view during its siblings' slide must join it at once. */
static bool join(place child, const hlod_impostor *like) {
    uint32_t entry = entry_of(child, like);
    if (entry == HLOD_NONE || !is_resident(child, entry))
        return false;
    jump(child, entry);
    return true;
}

static bool advance(place at, uint32_t goal, float rate);

static bool close_node(place at, uint32_t goal, float rate) {
    if (!at.node->impostor_count || impostor_at(at, goal)->cone)
        return false;
    uint32_t finest = variant_of(at, finest_of(at), goal, impostor_at(at, goal));
    uint64_t needed = 0; /* by the children on their way up to their handovers */
    bool all_shown = true;
    for (uint32_t i = 0; i < at.node->child_count; i++) {
        place child = child_of(at, i);
        uint32_t handover = handover_of(child), shown = child.own->shown;
        if (handover == HLOD_NONE)
            return false;
        all_shown &= shown < HLOD_BELOW;
        if (shown < handover && impostor_at(at, shown)->triangles < impostor_at(at, handover)->triangles)
            needed += impostor_at(at, handover)->triangles - impostor_at(at, shown)->triangles;
    }
    if (all_shown && needed && at.m->load.triangles + needed > at.m->limit.triangles) {
        for (uint32_t i = 0; i < at.node->child_count; i++)
            ease(child_of(at, i), rate);
        return wait_for_room(at);
    }
    bool gathered = true, resident = is_resident(at, finest);
    for (uint32_t i = 0; i < at.node->child_count; i++) {
        place child = child_of(at, i);
        uint32_t entry = entry_of(child, impostor_at(at, goal));
        gathered &= child.own->shown == entry && child.own->weight == 0;
        if (!(child.own->shown != HLOD_NONE && advance(child, entry, rate)) &&
            !join(child, impostor_at(at, goal)))
            return false;
    }
    if (!gathered || press(at, rate))
        return true;
    if (!resident)
        return wait(at);
    for (uint32_t i = 0; i < at.node->child_count; i++)
        show(child_of(at, i), HLOD_NONE, 0);
    show(at, finest, 0);
    return true;
}

/* For a node that is drawn, and is not both open and meant to be. */
static bool advance(place at, uint32_t goal, float rate) {
    uint32_t shown = at.own->shown;
    if (shown == HLOD_BELOW)
        return close_node(at, goal, rate);
    if (shown == goal || (goal != HLOD_BELOW && mesh_of(at, shown) == mesh_of(at, goal)))
        return ease(at, rate) || shown == goal;
    if (impostor_at(at, shown)->cone || (goal != HLOD_BELOW && impostor_at(at, goal)->cone))
        return false;
    if (goal < shown)
        return coarsen(at, goal, rate);
    return mesh_of(at, shown) == finest_of(at) ? open_node(at, rate) : refine(at, goal, rate);
}

static bool finish_opening(place at, float rate) {
    for (uint32_t i = 0; i < at.node->child_count; i++) {
        place child = child_of(at, i);
        if (hlod_goal_of(at.m, child.own) == HLOD_NONE)
            jump(child, HLOD_NONE);
        else if (child.own->shown == HLOD_NONE && !join(child, impostor_at(at, finest_of(at))))
            return false;
    }
    return ease(at, rate);
}

/* A node with more than one morph to go slides twice as fast. */
static void follow(place at) {
    uint32_t goal = hlod_goal_of(at.m, at.own), shown = at.own->shown;
    float step = at.m->step;
    if (shown == goal && at.own->weight == 0 && step < 1) {
        at.own->waited = 0;
        for (uint32_t i = 0; goal == HLOD_BELOW && i < at.node->child_count; i++)
            follow(child_of(at, i));
        return;
    }
    bool slides = step < 1 && shown != HLOD_NONE && goal != HLOD_NONE;
    if (slides && shown == HLOD_BELOW && goal == HLOD_BELOW) {
        slides = finish_opening(at, count_steps(at, finest_of(at), goal) > 1 ? 2 * step : step);
    } else if (slides) {
        uint32_t steps = count_steps(at, shown, goal);
        bool finishes_one_first = at.own->weight > 0 && shown < goal;
        slides = steps <= at.m->options.most_steps &&
                 advance(at, goal, steps + finishes_one_first > 1 ? 2 * step : step);
    }
    if (!slides)
        jump(at, goal);
}

void hlod_slide_tree(hlod_morpher *m, const hlod_morph_tree *tree) {
    follow(place_of(m, tree, 0));
}

static double shown_triangles(place at) {
    double sum = at.own->shown < HLOD_BELOW ? impostor_at(at, at.own->shown)->triangles : 0;
    for (uint32_t i = 0; at.own->shown == HLOD_BELOW && i < at.node->child_count; i++)
        sum += shown_triangles(child_of(at, i));
    return sum;
}

void hlod_shed_load(hlod_morpher *m, const hlod_morph_tree *tree, uint32_t node, bool all) {
    place at = place_of(m, tree, node);
    uint32_t goal = hlod_goal_of(m, at.own);
    bool is_there = at.own->shown == goal;
    if (is_borne(m, m->limit) || (is_there && goal != HLOD_BELOW))
        return;
    if (is_there && at.own->weight == 0)
        for (uint32_t i = 0; i < at.node->child_count; i++)
            hlod_shed_load(m, tree, at.node->first_child + i, all);
    else if (all || shown_triangles(at) > at.own->goal_triangles)
        jump(at, goal);
}
