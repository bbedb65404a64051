#include "samples/viewer/painter.h"

#include "base/error.h"
#include "base/random.h"
#include "runtime/select/lens.h"
#include "samples/viewer/materials.h"

#include <stdlib.h>

const char *const colouring_names[COLOURINGS] = {"material", "node", "error"};

typedef struct queued {
    double distance;
    const shown *item;
} queued;

struct painter {
    const hlod_scene *scene;
    const hlod_stream *stream;
    const resident *residents;
    materials *looks;
    queued *queue; /* with room for every impostor */

    /* Of the present frame. Eye space is measured in far distances, which keeps it in a float's range. */
    hlod_lens lens, judge;
    double unit;
    style look;
};

typedef enum pass {
    SOLID,
    BLENDED,
    EDGES
} pass;

/* How an impostor's vertices reach eye space. Matrices are by columns. */
typedef struct placement {
    float anchor[2][3], to_eye[4][3], turn_normal[3][3];
    bool mirrored;
} placement;

painter *painter_create(const hlod_scene *scene, const hlod_stream *stream, const resident *residents,
                        hlod_error *error) {
    painter *self = calloc(1, sizeof *self);
    queued *queue = calloc(hlod_get_info(scene)->impostor_count, sizeof *queue);
    if (!self || !queue) {
        free(self);
        free(queue);
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    *self = (painter){.scene = scene, .stream = stream, .residents = residents, .queue = queue};
    self->looks = materials_create(scene, stream, residents, error);
    if (self->looks)
        return self;
    painter_destroy(self);
    return NULL;
}

void painter_destroy(painter *self) {
    if (!self)
        return;
    materials_destroy(self->looks);
    free(self->queue);
    free(self);
}

static vec3 seen_by(const hlod_lens *lens, vec3 v) {
    return (vec3){vec3_dot(lens->right, v), vec3_dot(lens->up, v), -vec3_dot(lens->forward, v)};
}

static placement place(const painter *self, const hlod_node *node, const resident *payload) {
    static const double identity[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    const double *m = node->transform ? node->transform : identity;
    vec3 anchor = node->transform ? vec3_load(payload->anchor) : self->lens.eye, columns[3];
    placement where;
    for (int k = 0; k < 3; k++) {
        float parts[2];
        split_double(vec3_axis(anchor, k), parts);
        where.anchor[0][k] = parts[0];
        where.anchor[1][k] = parts[1];
        columns[k] = seen_by(&self->lens, (vec3){m[k], m[4 + k], m[8 + k]});
        vec3_storef(where.to_eye[k], vec3_scale(columns[k], 1 / self->unit));
    }
    vec3 offset = seen_by(&self->lens, vec3_sub(vec3_transform(m, anchor), self->lens.eye));
    vec3_storef(where.to_eye[3], vec3_scale(offset, 1 / self->unit));
    double area = vec3_dot(columns[0], columns[0]) + vec3_dot(columns[1], columns[1]);
    where.mirrored = vec3_determinant(m) < 0;
    for (int k = 0; k < 3; k++)
        vec3_storef(where.turn_normal[k], vec3_scale(vec3_cross(columns[(k + 1) % 3], columns[(k + 2) % 3]),
                                                     (where.mirrored ? -1 : 1) / area));
    return where;
}

static double distance_to(const hlod_lens *lens, const hlod_node *node, bool to_middle) {
    vec3 half = vec3_scale(vec3_sub(vec3_load(node->max), vec3_load(node->min)), 0.5);
    vec3 middle = vec3_add(vec3_sub(vec3_load(node->min), lens->eye), half);
    return to_middle ? vec3_length(middle) : hlod_distance_to_box(middle, half);
}

static vec3 from_hue(double turns, double saturation) {
    vec3 phase = {cos(2 * HLOD_PI * turns), cos(2 * HLOD_PI * (turns - 1.0 / 3)),
                  cos(2 * HLOD_PI * (turns - 2.0 / 3))};
    return vec3_min(vec3_madd((vec3){0.6, 0.6, 0.6}, phase, saturation), (vec3){1, 1, 1});
}

static vec3 false_colour(const painter *self, const hlod_impostor *impostor) {
    if (self->look.colours == BY_NODE) {
        uint64_t random = impostor->node;
        double hue = hlod_random_unit(&random);
        return from_hue(hue, 0.2 + 0.25 * hlod_random_unit(&random));
    }
    /* Blue up to a quarter of a pixel, green at 1, yellow at 4, red from 16. */
    double pixels = impostor->error.max_distance * self->judge.focal;
    if (self->judge.projection == HLOD_PERSPECTIVE)
        pixels /= fmax(distance_to(&self->judge, hlod_get_node(self->scene, impostor->node), false),
                       self->judge.near_distance);
    double level = log2(HLOD_CLAMP(pixels, 0.25, 16)) / 2;
    return from_hue(level < 0 ? (1 - level) / 3 : (2 - level) / 6, 0.5);
}

static const program *use_material(const painter *self, const shown *item, const hlod_material *material,
                                   pass which) {
    if (which != EDGES && self->look.colours == BY_MATERIAL)
        return materials_use(self->looks, material, item->from, item->to);
    hlod_material changed = which == EDGES ? edge_material() : *material;
    changed.single_sided = material->single_sided;
    changed.metallic = changed.emissive_strength = 0;
    if (which != EDGES)
        vec3_storef(changed.colour, false_colour(self, hlod_get_impostor(self->scene, item->impostor)));
    return materials_use(self->looks, &changed, item->from, item->to);
}

static void draw_impostor(painter *self, const shown *item, pass which) {
    const hlod_impostor *impostor = hlod_get_impostor(self->scene, item->impostor);
    const resident *payload = &self->residents[hlod_stream_payload(self->stream, 0, item->impostor)];
    placement where = place(self, hlod_get_node(self->scene, impostor->node), payload);
    size_t first = 0, list = item->weight > 0 ? 1 + item->kind : 0;
    for (uint32_t i = 0; i < impostor->draws; first += payload->draw_triangles[i++]) {
        const hlod_material *material = hlod_get_material(self->scene, impostor->materials[i]);
        if (which != EDGES && is_see_through(material) != (which == BLENDED))
            continue;
        const program *p = use_material(self, item, material, which);
        glFrontFace(where.mirrored ? GL_CW : GL_CCW);
        glUniform3fv(p->anchor_high, 1, where.anchor[0]);
        glUniform3fv(p->anchor_low, 1, where.anchor[1]);
        glUniformMatrix4x3fv(p->to_eye, 1, GL_FALSE, where.to_eye[0]);
        glUniformMatrix3fv(p->turn_normal, 1, GL_FALSE, where.turn_normal[0]);
        glUniform1f(p->weight, item->weight);
        glBindVertexArray(payload->arrays[list]);
        glDrawElements(GL_TRIANGLES, (GLsizei)(3 * payload->draw_triangles[i]), GL_UNSIGNED_INT,
                       buffer_offset(payload->first_indices[list] + first * 3 * sizeof(uint32_t)));
    }
}

/* Whether the present framebuffer can encode linear light itself, and so blend in it. */
static bool encodes_srgb(void) {
    GLint frame = 0, encoding = GL_LINEAR;
    glGetIntegerv(GL_DRAW_FRAMEBUFFER_BINDING, &frame);
    glGetFramebufferAttachmentParameteriv(GL_DRAW_FRAMEBUFFER, frame ? GL_COLOR_ATTACHMENT0 : GL_BACK_LEFT,
                                          GL_FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING, &encoding);
    return encoding == GL_SRGB;
}

static void set_frame(painter *self, const hlod_view *view) {
    const hlod_lens *lens = &self->lens;
    bool perspective = lens->projection == HLOD_PERSPECTIVE;
    double near = view->near_distance / self->unit, focal = lens->focal * (perspective ? 1 : self->unit);
    double slope = (perspective ? 1 + near : 2) / (near - 1);
    double offset = (perspective ? 2 * near : 1 + near) / (near - 1);
    bool encodes = encodes_srgb();
    materials_begin(
        self->looks, (float[]){focal / lens->half_width, focal / lens->half_height, slope, offset},
        (float[]){perspective, self->look.headlight, self->look.colours == BY_MATERIAL, !encodes});
    glViewport(0, 0, (GLsizei)view->width, (GLsizei)view->height);
    glClearColor(0.25f, 0.3f, 0.4f, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    if (encodes)
        glEnable(GL_FRAMEBUFFER_SRGB);
    glBlendFunc(GL_ONE, GL_SRC1_COLOR);
}

static int compare_distances(const void *left, const void *right) {
    const queued *a = left, *b = right;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return (a->item->impostor > b->item->impostor) - (a->item->impostor < b->item->impostor);
}

void paint(painter *self, const draw_list *list, const hlod_view *view, const hlod_view *judge, style look) {
    hlod_make_lens(&self->lens, view, 1);
    hlod_make_lens(&self->judge, judge, 1);
    self->unit = view->far_distance;
    self->look = look;
    set_frame(self, view);
    for (size_t i = 0; i < list->count; i++) {
        uint32_t node = hlod_get_impostor(self->scene, list->items[i].impostor)->node;
        self->queue[i] =
            (queued){distance_to(&self->lens, hlod_get_node(self->scene, node), true), &list->items[i]};
    }
    qsort(self->queue, list->count, sizeof *self->queue, compare_distances);

    glEnable(GL_DEPTH_TEST);
    if (look.wireframe)
        glEnable(GL_POLYGON_OFFSET_FILL);
    glPolygonOffset(1, 1);
    for (size_t i = 0; i < list->count; i++)
        draw_impostor(self, self->queue[i].item, SOLID);
    glEnable(GL_BLEND);
    glDepthMask(GL_FALSE);
    for (size_t i = list->count; i-- > 0;)
        draw_impostor(self, self->queue[i].item, BLENDED);
    glPolygonMode(GL_FRONT_AND_BACK, GL_LINE);
    for (size_t i = 0; look.wireframe && i < list->count; i++)
        draw_impostor(self, self->queue[i].item, EDGES);
    glPolygonMode(GL_FRONT_AND_BACK, GL_FILL);
    glDepthMask(GL_TRUE);
    glDisable(GL_BLEND);
    glDisable(GL_POLYGON_OFFSET_FILL);
    glDisable(GL_DEPTH_TEST);
    glDisable(GL_CULL_FACE);
    glDisable(GL_FRAMEBUFFER_SRGB);
    glActiveTexture(GL_TEXTURE0);
}
