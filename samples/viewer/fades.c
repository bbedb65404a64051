#include "samples/viewer/fades.h"

#include <math.h>
#include <stdlib.h>

/* A node's part in a set of nodes that is made anew each frame. */
typedef struct mark {
    uint64_t frame;
    uint64_t below; /* source triangles of the members at or below it */
    bool member;
} mark;

typedef struct image_mark {
    uint64_t paid;    /* the last frame whose list has it */
    uint64_t counted; /* the last count that met it */
} image_mark;

struct fades {
    const hlod_scene *scene;
    shown *items; /* with room for every impostor */
    size_t count;
    uint32_t *places; /* of each impostor in `items`, plus one; 0 if it is not there */
    mark *entering, *leaving, *dropped;
    image_mark *images; /* 1 a texture */
    uint64_t frame, counts;
};

fades *fades_create(const hlod_scene *scene) {
    const hlod_scene_info *info = hlod_get_info(scene);
    fades *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->scene = scene;
    self->items = calloc(info->impostor_count, sizeof *self->items);
    self->places = calloc(info->impostor_count, sizeof *self->places);
    self->entering = calloc(info->node_count, 3 * sizeof(mark));
    self->images = calloc((size_t)info->texture_count + 1, sizeof *self->images);
    if (!self->items || !self->places || !self->entering || !self->images) {
        fades_destroy(self);
        return NULL;
    }
    self->leaving = self->entering + info->node_count;
    self->dropped = self->leaving + info->node_count;
    return self;
}

void fades_destroy(fades *self) {
    if (!self)
        return;
    free(self->items);
    free(self->places);
    free(self->entering);
    free(self->images);
    free(self);
}

static uint32_t node_of(const fades *self, const shown *item) {
    return hlod_get_impostor(self->scene, item->impostor)->node;
}

static void include(const fades *self, mark *set, uint32_t node) {
    uint64_t triangles = hlod_get_node(self->scene, node)->source_triangles;
    for (uint32_t above = node; above != HLOD_NONE; above = hlod_get_node(self->scene, above)->parent) {
        if (set[above].frame != self->frame)
            set[above] = (mark){.frame = self->frame};
        set[above].below += triangles;
    }
    set[node].member = true;
}

/* The share of the node's source that the set's members stand for. */
static double overlap(const fades *self, const mark *set, uint32_t node) {
    for (uint32_t above = node; above != HLOD_NONE; above = hlod_get_node(self->scene, above)->parent)
        if (set[above].frame == self->frame && set[above].member)
            return 1;
    double whole = fmax(1, (double)hlod_get_node(self->scene, node)->source_triangles);
    return set[node].frame == self->frame ? (double)set[node].below / whole : 0;
}

static void apply_changes(fades *self, const hlod_cut *cut, const hlod_slides *slides) {
    for (size_t i = 0; i < cut->left_count; i++) {
        shown *item = &self->items[self->places[cut->left[i].impostor] - 1];
        item->ghost = item->changed = true;
        item->from = slides && slides->left_smoothly[i] ? 1 : item->from;
    }
    for (size_t i = 0; i < cut->entered_count; i++) {
        uint32_t impostor = cut->entered[i].impostor, *place = &self->places[impostor];
        bool returns = *place != 0;
        if (!returns)
            *place = (uint32_t)++self->count;
        shown *item = &self->items[*place - 1];
        bool smooth = slides && slides->entered_smoothly[i];
        *item = (shown){impostor, .to = smooth ? 1 : returns ? item->to : 0, .changed = true};
        include(self, self->entering, node_of(self, item));
    }
    for (size_t i = 0; slides && i < cut->count; i++) {
        shown *item = &self->items[self->places[cut->impostors[i]] - 1];
        item->kind = slides->kinds[i], item->weight = slides->weights[i];
    }
}

static bool within(double amount, double limit) {
    return limit == 0 || amount <= limit;
}

/* The texels of the impostor's images that this frame has not paid for. With `paying`, it then has. */
static double unpaid_texels(fades *self, const hlod_impostor *impostor, bool paying) {
    double texels = 0;
    self->counts++;
    for (uint32_t draw = 0; draw < impostor->draws; draw++) {
        const uint32_t *textures = hlod_get_material(self->scene, impostor->materials[draw])->textures;
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            image_mark *image = textures[slot] == HLOD_NONE ? NULL : &self->images[textures[slot]];
            if (!image || image->paid == self->frame || image->counted == self->counts)
                continue;
            const hlod_texture *texture = hlod_get_texture(self->scene, textures[slot]);
            texels += (double)texture->width * texture->height;
            *image = (image_mark){paying ? self->frame : image->paid, self->counts};
        }
    }
    return texels;
}

static bool pay(fades *self, const hlod_selector *selector, const hlod_impostor *impostor, hlod_budget budget,
                spending *total) {
    spending sum = {total->triangles + impostor->triangles, total->vertices + impostor->vertices,
                    total->draws + impostor->draws,
                    total->milliseconds + hlod_selector_milliseconds(selector, impostor),
                    total->texels + unpaid_texels(self, impostor, false)};
    bool fits = within(sum.triangles, (double)budget.triangles) && within(sum.draws, (double)budget.draws) &&
                within(sum.milliseconds, budget.milliseconds) && within(sum.texels, (double)budget.texels);
    if (fits) {
        unpaid_texels(self, impostor, true);
        *total = sum;
    }
    return fits;
}

/* Ends the ghosts that cannot be paid for, among the new ones or the others. */
static void pay_ghosts(fades *self, const hlod_selector *selector, hlod_budget budget, bool new_ones,
                       spending *total) {
    for (shown *item = self->items; item < self->items + self->count; item++) {
        if (!item->ghost || item->changed != new_ones || item->from >= 1)
            continue;
        uint32_t node = node_of(self, item);
        if (new_ones && overlap(self, self->entering, node) == 0) {
            item->from = 1; /* it went out of view */
        } else if (!pay(self, selector, hlod_get_impostor(self->scene, item->impostor), budget, total)) {
            item->from = 1;
            include(self, self->dropped, node);
        } else if (new_ones) {
            include(self, self->leaving, node);
        }
    }
}

/* Whether ghosts fill the pixels that the item does not have yet. */
static bool is_backed(const fades *self, const shown *item) {
    uint32_t node = node_of(self, item);
    bool just_entered = item->changed && !item->ghost;
    return overlap(self, self->dropped, node) == 0 &&
           (!just_entered || overlap(self, self->leaving, node) >= 1);
}

draw_list fades_update(fades *self, const hlod_selector *selector, const hlod_cut *cut,
                       const hlod_slides *slides, hlod_budget budget, float step) {
    draw_list list = {self->items, .total = {(double)cut->triangles, (double)cut->vertices,
                                             (double)cut->draws, cut->milliseconds, (double)cut->texels}};
    self->frame++;
    apply_changes(self, cut, slides);
    for (shown *item = self->items; item < self->items + self->count; item++) {
        item->from += item->ghost ? step : 0;
        item->to = fminf(item->to + step, 1);
    }
    for (size_t i = 0; self->count > cut->count && i < cut->count; i++)
        unpaid_texels(self, hlod_get_impostor(self->scene, cut->impostors[i]), true);
    /* Fades that are under way come first. */
    pay_ghosts(self, selector, budget, false, &list.total);
    pay_ghosts(self, selector, budget, true, &list.total);

    for (size_t i = 0; i < self->count; i++) {
        shown item = self->items[i];
        self->places[item.impostor] = 0;
        if (item.from >= 1)
            continue;
        if (item.to < 1 && !is_backed(self, &item))
            item.to = 1;
        item.changed = false;
        list.ghosts += item.ghost, list.sliding += !item.ghost && item.weight > 0;
        self->items[list.count++] = item;
        self->places[item.impostor] = (uint32_t)list.count;
    }
    self->count = list.count;
    return list;
}
