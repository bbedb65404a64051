/* Streams a .hlod file into an OpenGL 3.3 window. It shows colour and opacity maps under a headlight.
 * Usage: hlod-opengl FILE [TRIANGLES]. The arrow keys orbit, W and S zoom, and Escape quits. Y is up. */
#define GL_GLEXT_PROTOTYPES
#define GLFW_INCLUDE_GLCOREARB
#include <GLFW/glfw3.h>
#include <hlod/loader.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* What OpenGL holds of one resource. */
typedef struct resident {
    GLuint texture, array, buffers[5];
    double origin[3];
    uint32_t *draw_triangles;
} resident;

typedef struct app {
    hlod_scene *scene;
    hlod_stream *stream;
    hlod_selector *selector;
    hlod_loader *loader;
    resident *residents; /* by resource number */
    GLuint program;
    double yaw, pitch, distance; /* radians, and diagonals of the scene */
    hlod_view view;
    double axes[3][3]; /* the camera's right, up and back */
} app;

static const char shader[] =
    "uniform mat4x3 to_eye; uniform vec4 lens, colour, opacity_weights; uniform float cutoff;\n"
    "uniform bool unlit; uniform bvec2 has_map; uniform sampler2D colour_map, opacity_map;\n"
    "PASS vec3 place, normal; PASS vec2 uv; PASS vec4 tint;\n"
    "#ifdef VERTEX\n"
    "layout(location = 0) in vec3 in_place; layout(location = 1) in vec3 in_normal;\n"
    "layout(location = 2) in vec2 in_uv; layout(location = 3) in vec4 in_tint;\n"
    "void main() {\n"
    "    place = to_eye * vec4(in_place, 1);\n"
    "    normal = normalize(transpose(inverse(mat3(to_eye))) * in_normal);\n"
    "    uv = in_uv, tint = colour * in_tint;\n"
    "    gl_Position = vec4(place.xy * lens.xy, place.z * lens.z + lens.w, -place.z);\n"
    "}\n"
    "#else\n"
    "out vec4 result;\n"
    "void main() {\n"
    "    result = has_map.x ? tint * texture(colour_map, uv) : tint;\n"
    "    if (has_map.y) result.a *= dot(texture(opacity_map, uv), opacity_weights);\n"
    "    if (result.a < cutoff) discard;\n"
    "    if (!unlit) result.rgb *= 0.3 + 0.7 * abs(dot(normalize(normal), normalize(place)));\n"
    "}\n"
    "#endif\n";

#define UNIFORM(a, name) glGetUniformLocation((a)->program, name)

static bool make_program(app *a) {
    static const char *const heads[] = {"#version 330\n#define VERTEX\n#define PASS out\n",
                                        "#version 330\n#define PASS in\n"};
    a->program = glCreateProgram();
    for (int i = 0; i < 2; i++) {
        GLuint stage = glCreateShader(i ? GL_FRAGMENT_SHADER : GL_VERTEX_SHADER);
        glShaderSource(stage, 2, (const char *const[]){heads[i], shader}, NULL);
        glCompileShader(stage);
        glAttachShader(a->program, stage);
    }
    glLinkProgram(a->program);
    glUseProgram(a->program);
    glUniform1i(UNIFORM(a, "opacity_map"), 1);
    return glGetError() == GL_NO_ERROR;
}

static void upload_mesh(resident *held, const hlod_impostor *impostor, const hlod_buffers *mesh) {
    const void *arrays[] = {mesh->positions, mesh->normals, mesh->uvs, mesh->colours};
    static const GLint counts[] = {3, 3, 2, 4}, bytes[] = {12, 12, 8, 4};
    glGenVertexArrays(1, &held->array);
    glBindVertexArray(held->array);
    glGenBuffers(5, held->buffers);
    for (GLuint i = 0; i < 4; i++) {
        glBindBuffer(GL_ARRAY_BUFFER, held->buffers[i]);
        glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)impostor->vertices * bytes[i], arrays[i], GL_STATIC_DRAW);
        glVertexAttribPointer(i, counts[i], i < 3 ? GL_FLOAT : GL_UNSIGNED_BYTE, i == 3, 0, NULL);
        glEnableVertexAttribArray(i);
    }
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, held->buffers[4]);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, (GLsizeiptr)impostor->triangles * 12, mesh->indices,
                 GL_STATIC_DRAW);
    for (int k = 0; k < 3; k++)
        held->origin[k] = mesh->origin[k];
    held->draw_triangles = calloc((size_t)impostor->draws + 1, sizeof(uint32_t));
    for (uint32_t i = 0; held->draw_triangles && i < impostor->draws; i++)
        held->draw_triangles[i] = mesh->draw_triangles[i];
}

static void upload_texture(resident *held, const hlod_load *load) {
    glGenTextures(1, &held->texture);
    glBindTexture(GL_TEXTURE_2D, held->texture);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, (GLsizei)load->width, (GLsizei)load->height, 0, GL_RGBA,
                 GL_UNSIGNED_BYTE, load->pixels);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
    glGenerateMipmap(GL_TEXTURE_2D);
}

static void evict(resident *held) {
    glDeleteTextures(1, &held->texture);
    glDeleteVertexArrays(1, &held->array);
    glDeleteBuffers(5, held->buffers);
    free(held->draw_triangles);
    *held = (resident){0};
}

static void upload(app *a, hlod_load *load) {
    resident *held = &a->residents[load->resource];
    uint32_t index = hlod_stream_resource(a->stream, load->resource)->index;
    if (load->mesh)
        upload_mesh(held, hlod_get_impostor(a->scene, index), load->mesh);
    else if (load->pixels)
        upload_texture(held, load);
    else
        fprintf(stderr, "%s\n", load->error.message); /* a coarser impostor stands in */
    if (glGetError() == GL_OUT_OF_MEMORY || (load->mesh && !held->draw_triangles)) {
        evict(held);
        load->error.status = HLOD_ERROR_MEMORY;
    }
}

static void use_material(const app *a, const hlod_material *material) {
    static const GLint wraps[] = {GL_REPEAT, GL_REPEAT, GL_CLAMP_TO_EDGE, GL_MIRRORED_REPEAT};
    const uint32_t *textures = material->textures;
    for (int slot = HLOD_TEXTURE_COLOUR; slot <= HLOD_TEXTURE_OPACITY; slot++) {
        if (textures[slot] == HLOD_NONE)
            continue;
        glActiveTexture(GL_TEXTURE0 + slot);
        glBindTexture(GL_TEXTURE_2D, a->residents[hlod_stream_texture(a->stream, 0, textures[slot])].texture);
        glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, wraps[material->maps[slot].wrap[0]]);
        glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, wraps[material->maps[slot].wrap[1]]);
    }
    const hlod_texture *opacity = hlod_get_texture(a->scene, textures[HLOD_TEXTURE_OPACITY]);
    float grey = opacity && opacity->has_alpha ? 0 : 1;
    glUniform4f(UNIFORM(a, "opacity_weights"), 0.3f * grey, 0.59f * grey, 0.11f * grey, 1 - grey);
    glUniform2i(UNIFORM(a, "has_map"), textures[HLOD_TEXTURE_COLOUR] != HLOD_NONE, opacity != NULL);
    glUniform4fv(UNIFORM(a, "colour"), 1, material->colour);
    glUniform1f(UNIFORM(a, "cutoff"), material->alpha_mode == HLOD_ALPHA_MASK ? material->alpha_cutoff : 0);
    glUniform1i(UNIFORM(a, "unlit"), material->unlit);
}

/* The product is taken in doubles, so that a scene far from zero does not tremble. */
static void place(const app *a, const double *transform, const double origin[3]) {
    static const double identity[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    const double *row = transform ? transform : identity;
    double sums[3][4] = {{0}};
    for (int k = 0; k < 3; k++, row += 4) {
        double shift = row[0] * origin[0] + row[1] * origin[1] + row[2] * origin[2] + row[3] - a->view.eye[k];
        for (int i = 0; i < 12; i++)
            sums[i / 4][i % 4] += a->axes[i / 4][k] * (i % 4 < 3 ? row[i % 4] : shift);
    }
    float to_eye[12];
    for (int i = 0; i < 12; i++)
        to_eye[i] = (float)sums[i / 4][i % 4];
    glUniformMatrix4x3fv(UNIFORM(a, "to_eye"), 1, GL_TRUE, to_eye);
}

/* Draws an impostor's opaque or its blended triangles. */
static void draw(const app *a, uint32_t id, bool blended) {
    const hlod_impostor *impostor = hlod_get_impostor(a->scene, id);
    const resident *held = &a->residents[hlod_stream_payload(a->stream, 0, id)];
    place(a, hlod_get_node(a->scene, impostor->node)->transform, held->origin);
    glBindVertexArray(held->array);
    for (size_t i = 0, first = 0; i < impostor->draws; first += held->draw_triangles[i++]) {
        const hlod_material *material = hlod_get_material(a->scene, impostor->materials[i]);
        if ((material->alpha_mode == HLOD_ALPHA_BLEND) != blended)
            continue;
        use_material(a, material);
        glDrawElements(GL_TRIANGLES, 3 * (GLsizei)held->draw_triangles[i], GL_UNSIGNED_INT,
                       (const void *)(12 * first)); /* NOLINT(performance-no-int-to-ptr): an offset */
    }
}

static double keys(GLFWwindow *window, int up, int down) {
    return glfwGetKey(window, up) - glfwGetKey(window, down);
}

static void move_camera(app *a, GLFWwindow *window, double seconds) {
    a->yaw += seconds * keys(window, GLFW_KEY_RIGHT, GLFW_KEY_LEFT);
    a->pitch = fmax(-1.5, fmin(a->pitch + seconds * keys(window, GLFW_KEY_UP, GLFW_KEY_DOWN), 1.5));
    a->distance *= exp(seconds * keys(window, GLFW_KEY_S, GLFW_KEY_W));
    double sy = sin(a->yaw), cy = cos(a->yaw), sp = sin(a->pitch), cp = cos(a->pitch);
    const double axes[3][3] = {{cy, 0, -sy}, {-sy * sp, cp, -cy * sp}, {sy * cp, sp, cy * cp}};
    const double *min = hlod_get_info(a->scene)->min, *max = hlod_get_info(a->scene)->max;
    double diagonal = hypot(hypot(max[0] - min[0], max[1] - min[1]), max[2] - min[2]);
    for (int k = 0; k < 3; k++) {
        a->view.target[k] = (min[k] + max[k]) / 2;
        a->view.eye[k] = a->view.target[k] + axes[2][k] * a->distance * diagonal;
        for (int axis = 0; axis < 3; axis++)
            a->axes[axis][k] = axes[axis][k];
    }
    int width = 0, height = 0;
    glfwGetFramebufferSize(window, &width, &height);
    glViewport(0, 0, width, height);
    a->view.width = (uint32_t)width;
    a->view.height = (uint32_t)height;
    double nearest = a->view.near_distance = a->distance * diagonal / 50;
    double focal = 1 / tan(a->view.fov_degrees * acos(-1) / 360);
    glUniform4f(UNIFORM(a, "lens"), (float)(focal * height / fmax(width, 1)), (float)focal, -1,
                (float)(-2 * nearest));
}

static void frame(app *a, GLFWwindow *window, hlod_budget budget) {
    for (hlod_load *load; (load = hlod_loader_take(a->loader, false)); hlod_loader_finish(a->loader, load))
        upload(a, load);
    hlod_cut cut = hlod_select(a->selector, &a->view, budget);
    const hlod_stream_plan *plan = hlod_stream_update(a->stream, &cut);
    hlod_loader_start(a->loader, plan);
    for (size_t i = 0; i < plan->eviction_count; i++)
        evict(&a->residents[plan->evictions[i]]);

    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    for (int blended = 0; blended < 2; blended++) {
        glBlendFunc(blended ? GL_SRC_ALPHA : GL_ONE, blended ? GL_ONE_MINUS_SRC_ALPHA : GL_ZERO);
        glDepthMask(!blended);
        for (size_t i = 0; i < cut.count; i++)
            draw(a, cut.impostors[i], blended);
    }
    glDepthMask(GL_TRUE);
    glfwSwapBuffers(window);
    char title[80];
    snprintf(title, sizeof title, "hlod: %llu triangles%s", (unsigned long long)cut.triangles,
             plan->settled ? "" : ", loading");
    glfwSetWindowTitle(window, title);
}

static bool start(app *a, const char *path, hlod_error *error) {
    hlod_stream_options streaming = hlod_default_stream_options();
    streaming.memory_limit = 512 << 20;
    streaming.max_loads = 64;
    a->scene = hlod_open(path, NULL, error);
    a->stream = a->scene ? hlod_stream_create(a->scene, &streaming, error) : NULL;

    hlod_selector_options selecting = hlod_default_selector_options();
    selecting.residency = hlod_stream_residency;
    selecting.residency_user = a->stream;
    a->selector = a->stream ? hlod_selector_create(a->scene, &selecting, error) : NULL;

    hlod_loader_options loading = hlod_default_loader_options();
    glGetIntegerv(GL_MAX_TEXTURE_SIZE, (GLint *)&loading.max_side);
    a->loader = a->selector ? hlod_loader_create(a->stream, &loading, error) : NULL;

    a->residents = a->loader ? calloc(hlod_stream_resource_count(a->stream), sizeof(resident)) : NULL;
    return a->residents != NULL;
}

static void stop(app *a) {
    for (uint32_t i = 0; a->residents && i < hlod_stream_resource_count(a->stream); i++)
        evict(&a->residents[i]);
    free(a->residents);
    hlod_loader_destroy(a->loader);
    hlod_selector_destroy(a->selector);
    hlod_stream_destroy(a->stream);
    hlod_close(a->scene);
}

static GLFWwindow *open_window(void) {
    if (!glfwInit())
        return NULL;
    glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
    glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
    glfwWindowHint(GLFW_SAMPLES, 4);
    GLFWwindow *window = glfwCreateWindow(640, 480, "hlod", NULL, NULL);
    if (window) {
        glfwMakeContextCurrent(window);
        glEnable(GL_DEPTH_TEST);
        glEnable(GL_BLEND);
        glClearColor(0.25f, 0.3f, 0.4f, 1);
    }
    return window;
}

int main(int argc, char **argv) {
    char *rest = "";
    hlod_budget budget = {.triangles = argc == 3 ? strtoull(argv[2], &rest, 10) : 500000};
    if (argc < 2 || argc > 3 || *rest || !budget.triangles || budget.triangles > INT64_MAX) {
        fprintf(stderr, "usage: hlod-opengl FILE [TRIANGLES], with TRIANGLES as a plain number\n");
        return 2;
    }
    app a = {.yaw = 0.5, .pitch = 0.5, .distance = 0.8, .view = hlod_default_view()};
    hlod_error error = {HLOD_ERROR_MEMORY, "out of memory"};
    GLFWwindow *window = open_window();
    bool can_draw = window && make_program(&a), ok = can_draw && start(&a, argv[1], &error);
    if (!ok)
        fprintf(stderr, "%s\n", can_draw ? error.message : "cannot open a window with OpenGL 3.3");
    while (ok && !glfwWindowShouldClose(window) && !glfwGetKey(window, GLFW_KEY_ESCAPE)) {
        move_camera(&a, window, glfwGetTime());
        glfwSetTime(0);
        frame(&a, window, budget);
        glfwPollEvents();
    }
    stop(&a);
    glfwTerminate();
    return !ok;
}
