#include "samples/viewer/painter.h"

#include "base/error.h"
#include "base/random.h"
#include "runtime/select/lens.h"

#include <stdio.h>
#include <stdlib.h>

const char *const colouring_names[COLOURINGS] = {"material", "node", "error"};

/* Each bit leaves out work that most draws do not need. */
enum {
    TEXTURED = 1,
    OPACITY = 2,
    DISCARDS = 4,
    VARIANTS = 8
};

/* Positions are made relative to the eye before they are rounded to one float, so the picture is steady far
 * from the origin, and a vertex that two impostors share lands on the same bits in both. */
static const char shader[] =
    "uniform vec3 anchor_high, anchor_low;\n"
    "uniform mat4x3 to_eye;\n"
    "uniform mat3 turn_normal;\n"
    "uniform vec4 lens, colour, opacity_weights;\n"
    "uniform vec3 test; // the range of a fade, and the least alpha\n"
    "uniform vec3 look; // each 0 or 1: perspective, headlight, colours of the source\n"
    "uniform sampler2D colour_map, opacity_map;\n"
    "BETWEEN vec3 normal, ray;\n"
    "BETWEEN vec4 tint;\n"
    "BETWEEN vec2 uv;\n"
    "#ifdef VERTEX\n"
    "layout(location = 0) in vec4 xy;\n"
    "layout(location = 1) in vec2 z;\n"
    "layout(location = 2) in vec3 vertex_normal;\n"
    "layout(location = 3) in vec2 vertex_uv;\n"
    "layout(location = 4) in vec4 vertex_colour;\n"
    "invariant gl_Position;\n"
    "void main() {\n"
    "    vec3 near = (vec3(xy.xz, z.x) - anchor_high) + (vec3(xy.yw, z.y) - anchor_low);\n"
    "    vec3 p = to_eye * vec4(near, 1);\n"
    "    gl_Position = vec4(p.xy * lens.xy, p.z * lens.z + lens.w, look.x > 0 ? -p.z : 1);\n"
    "    ray = look.x > 0 ? -p : vec3(0, 0, 1);\n"
    "    normal = turn_normal * vertex_normal;\n"
    "    tint = colour * vec4(mix(vec3(1), vertex_colour.rgb, look.z), vertex_colour.a);\n"
    "    uv = vec2(vertex_uv.x, 1 - vertex_uv.y);\n"
    "}\n"
    "#else\n"
    "out vec4 result;\n"
    "void main() {\n"
    "    vec4 base = tint;\n"
    "#if TEXTURED\n"
    "    vec4 texel = texture(colour_map, uv);\n"
    "    base *= vec4(mix(vec3(1), texel.rgb, look.z), texel.a);\n"
    "#endif\n"
    "#if OPACITY\n"
    "    base.a *= dot(texture(opacity_map, uv), opacity_weights);\n"
    "#endif\n"
    "#if DISCARDS\n"
    "    float d = fract(dot(floor(gl_FragCoord.xy), vec2(0.7548777, 0.5698403)));\n"
    "    if (d < test.x || d >= test.y || base.a < test.z) discard;\n"
    "#endif\n"
    "    vec3 n = normal * inversesqrt(dot(normal, normal) + 1e-20);\n"
    "    float facing = dot(n, normalize(ray));\n"
    "    n *= facing < 0 ? -1 : 1;\n"
    "    float sun = max(dot(n, vec3(-0.5, 0.68, 0.53)), 0);\n"
    "    vec3 daylight = vec3(0.40, 0.42, 0.47) + 0.18 * abs(facing) + vec3(0.60, 0.56, 0.47) * sun;\n"
    "    result = vec4(base.rgb * (look.y > 0 ? vec3(0.3 + 0.7 * abs(facing)) : daylight), base.a);\n"
    "}\n"
    "#endif\n";

typedef struct program {
    GLuint name;
    GLint anchor_high, anchor_low, to_eye, turn_normal, lens, colour, opacity_weights, test, look;
} program;

typedef struct queued {
    double distance;
    const shown *item;
} queued;

struct painter {
    const hlod_scene *scene;
    const hlod_stream *stream;
    const resident *residents;
    program programs[VARIANTS];
    GLuint samplers[2]; /* repeating and clamped */
    queued *queue;      /* with room for every impostor */

    /* Of the present frame. Eye space is measured in far distances, which keeps it in a float's range. */
    hlod_lens lens, judge;
    double unit;
    style look;
    const program *current;
};

typedef enum pass {
    SOLID,
    BLENDED,
    EDGES
} pass;

/* How an impostor's vertices reach eye space. Matrices are by columns. */
typedef struct placement {
    float anchor[2][3], to_eye[4][3], turn_normal[3][3];
} placement;

static bool make_variant(program *p, int variant, hlod_error *error) {
    char defines[80];
    snprintf(defines, sizeof defines, "#define TEXTURED %d\n#define OPACITY %d\n#define DISCARDS %d\n",
             variant & TEXTURED, variant & OPACITY, variant & DISCARDS);
    if (!(p->name = make_program(defines, shader, error)))
        return false;
#define LOCATE(uniform) p->uniform = glGetUniformLocation(p->name, #uniform)
    LOCATE(anchor_high), LOCATE(anchor_low), LOCATE(to_eye), LOCATE(turn_normal), LOCATE(lens);
    LOCATE(colour), LOCATE(opacity_weights), LOCATE(test), LOCATE(look);
#undef LOCATE
    glUseProgram(p->name);
    glUniform1i(glGetUniformLocation(p->name, "opacity_map"), 1);
    return true;
}

static void make_samplers(GLuint samplers[2]) {
    bool anisotropic = !is_software_gl() && glfwExtensionSupported("GL_EXT_texture_filter_anisotropic");
    glGenSamplers(2, samplers);
    for (int clamp = 0; clamp < 2; clamp++) {
        glSamplerParameteri(samplers[clamp], GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
        glSamplerParameteri(samplers[clamp], GL_TEXTURE_WRAP_S, clamp ? GL_CLAMP_TO_EDGE : GL_REPEAT);
        glSamplerParameteri(samplers[clamp], GL_TEXTURE_WRAP_T, clamp ? GL_CLAMP_TO_EDGE : GL_REPEAT);
        if (anisotropic)
            glSamplerParameterf(samplers[clamp], GL_TEXTURE_MAX_ANISOTROPY, 8);
    }
}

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
    make_samplers(self->samplers);
    for (int i = 0; i < VARIANTS; i++) {
        if (!make_variant(&self->programs[i], i, error)) {
            painter_destroy(self);
            return NULL;
        }
    }
    return self;
}

void painter_destroy(painter *self) {
    if (!self)
        return;
    for (int i = 0; i < VARIANTS; i++)
        glDeleteProgram(self->programs[i].name);
    glDeleteSamplers(2, self->samplers);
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
    for (int k = 0; k < 3; k++)
        vec3_storef(where.turn_normal[k],
                    vec3_scale(vec3_cross(columns[(k + 1) % 3], columns[(k + 2) % 3]), 1 / area));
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

/* Returns the variant's bit if the material has a texture in that slot. */
static int bind_texture(const painter *self, const hlod_material *material, hlod_texture_slot slot) {
    if (material->textures[slot] == HLOD_NONE)
        return 0;
    GLuint unit = slot == HLOD_TEXTURE_OPACITY;
    glActiveTexture(GL_TEXTURE0 + unit);
    glBindTexture(GL_TEXTURE_2D,
                  self->residents[hlod_stream_texture(self->stream, 0, material->textures[slot])].texture);
    glBindSampler(unit, self->samplers[material->clamp]);
    return unit ? OPACITY : TEXTURED;
}

static void use_material(painter *self, const shown *item, const hlod_material *material, pass which) {
    bool masked = material->alpha_mode == HLOD_ALPHA_MASK && which != EDGES;
    int variant = masked || item->from > 0 || item->to < 1 ? DISCARDS : 0;
    if (which != EDGES)
        variant |= bind_texture(self, material, HLOD_TEXTURE_COLOUR) |
                   bind_texture(self, material, HLOD_TEXTURE_OPACITY);
    const program *p = &self->programs[variant];
    if (p != self->current)
        glUseProgram(p->name);
    self->current = p;

    bool natural = self->look.colours == BY_MATERIAL;
    vec3 colour = natural ? vec3_loadf(material->colour)
                          : false_colour(self, hlod_get_impostor(self->scene, item->impostor));
    if (which == EDGES)
        glUniform4f(p->colour, 0, 0, 0, 0.55f);
    else
        glUniform4f(p->colour, colour.x, colour.y, colour.z, material->colour[3]);
    glUniform3f(p->test, item->from, item->to, masked ? 0.5f : 0);
    if (variant & OPACITY) {
        static const float weights[2][4] = {{0.3f, 0.59f, 0.11f, 0}, {0, 0, 0, 1}};
        const hlod_texture *map = hlod_get_texture(self->scene, material->textures[HLOD_TEXTURE_OPACITY]);
        glUniform4fv(p->opacity_weights, 1, weights[map->has_alpha]);
    }
}

static void draw_impostor(painter *self, const shown *item, pass which) {
    const hlod_impostor *impostor = hlod_get_impostor(self->scene, item->impostor);
    const resident *payload = &self->residents[hlod_stream_payload(self->stream, 0, item->impostor)];
    placement where = place(self, hlod_get_node(self->scene, impostor->node), payload);
    size_t first = 0;
    for (uint32_t i = 0; i < impostor->draws; first += payload->draw_triangles[i++]) {
        const hlod_material *material = hlod_get_material(self->scene, impostor->materials[i]);
        if (which != EDGES && (material->alpha_mode == HLOD_ALPHA_BLEND) != (which == BLENDED))
            continue;
        use_material(self, item, material, which);
        glUniform3fv(self->current->anchor_high, 1, where.anchor[0]);
        glUniform3fv(self->current->anchor_low, 1, where.anchor[1]);
        glUniformMatrix4x3fv(self->current->to_eye, 1, GL_FALSE, where.to_eye[0]);
        glUniformMatrix3fv(self->current->turn_normal, 1, GL_FALSE, where.turn_normal[0]);
        glBindVertexArray(payload->array);
        glDrawElements(GL_TRIANGLES, (GLsizei)(3 * payload->draw_triangles[i]), GL_UNSIGNED_INT,
                       buffer_offset(first * 3 * sizeof(uint32_t)));
    }
}

static void set_frame(painter *self, const hlod_view *view) {
    const hlod_lens *lens = &self->lens;
    bool perspective = lens->projection == HLOD_PERSPECTIVE;
    double near = view->near_distance / self->unit, focal = lens->focal * (perspective ? 1 : self->unit);
    double slope = (perspective ? 1 + near : 2) / (near - 1);
    double offset = (perspective ? 2 * near : 1 + near) / (near - 1);
    for (const program *p = self->programs; p < self->programs + VARIANTS; p++) {
        glUseProgram(p->name);
        glUniform4f(p->lens, focal / lens->half_width, focal / lens->half_height, slope, offset);
        glUniform3f(p->look, perspective, self->look.headlight, self->look.colours == BY_MATERIAL);
    }
    self->current = NULL;
    glViewport(0, 0, (GLsizei)view->width, (GLsizei)view->height);
    glClearColor(0.25f, 0.3f, 0.4f, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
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
    glActiveTexture(GL_TEXTURE0);
}
