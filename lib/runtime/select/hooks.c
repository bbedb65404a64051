/* Asking the caller about occlusion and residency. A frame sums a hash of each answer, so that the next can
 * tell whether its problem is the same one. */
#include "base/random.h"
#include "runtime/select/selector.h"

#define LINGER_FRAMES 8 /* for which what was visible outlasts the occlusion hook's word */

static uint64_t hash_answer(uint32_t instance, uint32_t subject, unsigned answer) {
    return hlod_mix(hlod_mix((uint64_t)instance << 32 | subject) + answer);
}

static bool ask_occluded(const hlod_selector *selector, const hlod_node_state *state, uint64_t *answers) {
    const hlod_selector_options *options = &selector->options;
    double min[3], max[3];
    vec3_store(min, vec3_sub(state->box.centre, state->box.half));
    vec3_store(max, vec3_add(state->box.centre, state->box.half));
    bool occluded = options->occluded(options->occluded_user, state->instance, state->node, min, max);
    *answers += occluded ? hash_answer(state->instance, state->node, 0) : 0;
    return occluded;
}

bool hlod_is_occluded(hlod_selector *selector, hlod_node_state *state) {
    uint32_t frame = state->asked = selector->tree.frame;
    if (!ask_occluded(selector, state, &selector->answers)) {
        state->unoccluded = frame;
        return false;
    }
    if (selector->options.hysteresis == 0 || !state->unoccluded || frame - state->unoccluded > LINGER_FRAMES)
        return true;
    selector->answers++; /* so that the next frame differs, and counts toward the end of the wait */
    return false;
}

hlod_residency hlod_ask_residency(const hlod_selector *selector, uint32_t instance, uint32_t impostor) {
    const hlod_selector_options *options = &selector->options;
    return options->residency ? options->residency(options->residency_user, instance, impostor)
                              : HLOD_RESIDENT;
}

static hlod_residency note_residency(const hlod_selector *selector, const hlod_node_state *state, uint32_t id,
                                     uint64_t *answers) {
    hlod_residency residency =
        hlod_ask_residency(selector, state->instance, hlod_impostor_at(&state->facts, id));
    *answers += residency != HLOD_ABSENT
                    ? hash_answer(state->instance, hlod_impostor_at(&state->facts, id), residency)
                    : 0;
    return residency;
}

uint32_t hlod_list_available(hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state) {
    uint32_t count = 0;
    for (uint32_t id = 0; id < state->facts.level_count; id++)
        if (note_residency(selector, state, id, &selector->answers) != HLOD_UNAVAILABLE)
            branch->levels[count++].id = id;
    /* Pictures alone do not cover every direction. */
    return count && branch->levels[count - 1].id >= state->facts.picture_count ? count : 0;
}

static void ask_again(const hlod_selector *selector, const hlod_branch *branch, uint64_t *answers) {
    const hlod_node_state *state = hlod_state_of(selector, branch);
    uint32_t frame = selector->tree.frame;
    if (selector->options.occluded && state->asked == frame)
        ask_occluded(selector, state, answers);
    for (uint32_t id = 0;
         selector->options.residency && state->seen == frame && id < state->facts.level_count; id++)
        note_residency(selector, state, id, answers);
    for (uint32_t i = 0; branch->opened == frame && i < state->facts.child_count; i++)
        ask_again(selector, &selector->tree.branches[branch->first_child + i], answers);
}

bool hlod_hooks_agree(const hlod_selector *selector) {
    uint64_t answers = 0;
    if (selector->options.occluded || selector->options.residency)
        ask_again(selector, selector->tree.branches, &answers);
    for (const hlod_want *want = selector->wants; want < selector->wants + selector->cut.want_count; want++)
        if (hlod_ask_residency(selector, want->instance, want->impostor) !=
            (want->resident ? HLOD_RESIDENT : HLOD_ABSENT))
            return false;
    return answers == selector->answers;
}
