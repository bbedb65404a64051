/* Turns one leaf's soup into a pack: welds equal positions, then looks at the star of triangles around each
 * to choose its precision, make its normals, split it into vertices and tell whether it is on the border. */
#include "builder/partition/fans.h"
#include "builder/partition/pack.h"
#include "builder/partition/precision.h"
#include "builder/scene/hash.h"

#include <stdlib.h>

#define BLUNT_COSINE 0.75 /* a star with a face further than this from its mean has a sharp edge */

enum {
    SLIVER_CELLS = 4, /* a triangle lower than this many cells of its natural grid is a sliver */
    MOST_COMPARED = 32
};

typedef struct face {
    vec3 normal;
    double area;
    double height;    /* over its longest edge; infinite without an area */
    int16_t exponent; /* what its object asks for */
    int16_t detail;   /* what its own size asks for */
    bool is_piece;    /* its object goes on in other leaves */
    bool is_plain;    /* smoothed by angle */
} face;

typedef struct welder {
    const hlod_weld_job *job;
    const hlod_soup *soup;
    hlod_welded *out;
    hlod_arena arena;
    uint32_t position_count, vertex_count;
    vec3 *positions;
    int16_t *exponents;
    uint32_t *position_of;    /* each corner's */
    uint32_t *starts, *stars; /* the corners of position p are stars[starts[p]] to stars[starts[p + 1] - 1] */
    uint64_t *balances;       /* of each position, as in its star */
    face *faces;
    hlod_facet *facets; /* of the present star */
    hlod_packed_vertex *vertices;
    hlod_triangle *triangles;
    bool is_dense; /* see hlod_object_grid */
} welder;

/* The triangles around one position. */
typedef struct star {
    uint32_t position, count;
    const uint32_t *corners;
    vec3 mean;               /* of the normals, by area */
    double spread;           /* the least cosine between a face and `mean` */
    double height;           /* the least of any face with an area */
    uint64_t balance;        /* zero if each object has as many edges to each neighbour as from it */
    int exponent;            /* the natural one, whatever the options say */
    bool is_piece, is_plain; /* plain: smoothed by angle, with no normals from the source */
} star;

static bool weld_positions(welder *work) {
    size_t corners = 3 * (size_t)work->soup->triangle_count, mask = 63;
    while (mask < corners + corners / 4)
        mask = 2 * mask + 1;
    uint32_t *table = calloc(mask + 1, sizeof *table);
    if (!table)
        return false;
    /* The distinct positions take the place of the corners' own, which are not read again. */
    vec3 *positions = work->positions = work->soup->positions;
    uint32_t count = 0;
    for (size_t i = 0; i < corners; i++) {
        vec3 position = hlod_without_negative_zero(positions[i]);
        size_t slot = hlod_hash_position(position) & mask;
        while (table[slot] && !hlod_same_position(positions[table[slot] - 1], position))
            slot = (slot + 1) & mask;
        if (!table[slot]) {
            positions[count] = position;
            table[slot] = ++count;
        }
        work->position_of[i] = table[slot] - 1;
    }
    free(table);
    work->position_count = count;
    return true;
}

static bool list_stars(welder *work) {
    uint32_t corners = 3 * work->soup->triangle_count, largest = 0;
    uint32_t *starts = work->starts = HLOD_TAKE(&work->arena, uint32_t, work->position_count + 2);
    if (!starts)
        return false;
    for (uint32_t i = 0; i < corners; i++)
        starts[work->position_of[i] + 2]++;
    for (uint32_t p = 0; p < work->position_count; p++) {
        largest = HLOD_MAX(largest, starts[p + 2]);
        starts[p + 2] += starts[p + 1];
    }
    for (uint32_t i = 0; i < corners; i++)
        work->stars[starts[work->position_of[i] + 1]++] = i;
    work->facets = HLOD_RESERVE_IN(&work->arena, hlod_facet, largest);
    work->exponents = HLOD_RESERVE_IN(&work->arena, int16_t, work->position_count);
    work->balances = HLOD_TAKE(&work->arena, uint64_t, work->position_count);
    return !work->arena.failed;
}

static void measure_faces(welder *work) {
    const hlod_part *part = NULL;
    hlod_object_grid grid = {0};
    bool is_piece = false;
    for (uint32_t t = 0; t < work->soup->triangle_count; t++) {
        uint32_t place = work->soup->records[t].part;
        if (part != &work->job->branch->parts[place]) {
            part = &work->job->branch->parts[place];
            grid = hlod_grid_for_object(&work->job->objects[part->object]);
            work->is_dense |= grid.is_dense;
            is_piece = part->triangles < work->job->objects[part->object].triangles;
        }
        const uint32_t *corners = work->position_of + 3 * (size_t)t;
        vec3 a = work->positions[corners[0]], b = work->positions[corners[1]],
             c = work->positions[corners[2]];
        vec3 normal = vec3_triangle_normal(a, b, c);
        double ab = vec3_distance2(a, b), bc = vec3_distance2(b, c), ca = vec3_distance2(c, a);
        double area = vec3_length(normal), longest = sqrt(HLOD_MAX(HLOD_MAX(ab, bc), ca));
        work->faces[t] = (face){.normal = vec3_scale(normal, area > 0 ? 1 / area : 0),
                                .area = area,
                                .height = area > 0 ? area / longest : INFINITY,
                                .exponent = (int16_t)grid.exponent,
                                .detail = (int16_t)(hlod_exponent_within(longest) - grid.detail_octaves),
                                .is_piece = is_piece,
                                .is_plain = work->soup->runs[t].smoothing == HLOD_SMOOTH_BY_ANGLE};
        uint64_t marks[3];
        for (int k = 0; k < 3; k++)
            marks[k] = hlod_mix((uint64_t)place << 32 | corners[k]);
        for (int k = 0; k < 3; k++)
            work->balances[corners[k]] += marks[(k + 1) % 3] - marks[(k + 2) % 3];
        work->triangles[t] = (hlod_triangle){.material = work->soup->runs[t].material, .object = place};
    }
}

static bool has_source_normal(const hlod_soup *soup, uint32_t corner) {
    return soup->normals &&
           (soup->normals[corner][0] != 0 || soup->normals[corner][1] != 0 || soup->normals[corner][2] != 0);
}

static star look_around(const welder *work, uint32_t position) {
    star around = {.position = position,
                   .count = work->starts[position + 1] - work->starts[position],
                   .corners = work->stars + work->starts[position],
                   .spread = 1,
                   .height = INFINITY,
                   .balance = work->balances[position],
                   .exponent = INT16_MAX,
                   .is_plain = true};
    int detail = HLOD_EXACT;
    for (uint32_t i = 0; i < around.count; i++) {
        const face *own = &work->faces[around.corners[i] / 3];
        around.mean = vec3_madd(around.mean, own->normal, own->area);
        around.height = HLOD_MIN(own->height, around.height);
        around.exponent = HLOD_MIN(around.exponent, own->exponent);
        detail = HLOD_MAX(detail, own->detail);
        around.is_piece |= own->is_piece;
        around.is_plain &= own->is_plain;
    }
    for (uint32_t i = 0; work->soup->normals && around.is_plain && i < around.count; i++)
        around.is_plain = !has_source_normal(work->soup, around.corners[i]);
    around.exponent = HLOD_MAX(HLOD_MIN(around.exponent, detail), HLOD_EXACT);
    around.mean = vec3_normalize(around.mean);
    for (uint32_t i = 0; i < around.count; i++) {
        double cosine = vec3_dot(around.mean, work->faces[around.corners[i] / 3].normal);
        around.spread = HLOD_MIN(around.spread, cosine);
    }
    return around;
}

/* Whether the surface may go on in another leaf. Edges that pair up do not rule that out where more than two
 * faces meet at one: at the rim of a two-sided sheet, or where a split has cut through a junction. */
static bool is_on_border(const welder *work, const star *around) {
    if (around->balance || around->spread > BLUNT_COSINE)
        return around->balance;
    if (around->is_piece || around->count > MOST_COMPARED)
        return true;
    for (uint32_t i = 0; i < around->count; i++)
        for (uint32_t j = 0; j < i; j++)
            if (vec3_dot(work->faces[around->corners[i] / 3].normal,
                         work->faces[around->corners[j] / 3].normal) < -0.99)
                return true;
    return false;
}

/* Lists the corners that have no normal as facets, in order, and finds their fans. Returns their number. */
static uint32_t list_facets(const welder *work, const star *around) {
    uint32_t count = 0;
    double sliver_height = ldexp(SLIVER_CELLS, around->exponent);
    for (uint32_t i = 0; i < around->count; i++) {
        uint32_t t = around->corners[i] / 3;
        if (has_source_normal(work->soup, around->corners[i]))
            continue;
        uint32_t object = work->job->branch->parts[work->triangles[t].object].object;
        work->facets[count++] =
            (hlod_facet){.normal = work->faces[t].normal,
                         .area = work->faces[t].area,
                         .group = hlod_smoothing_group(object, work->soup->runs[t].smoothing),
                         .sliver = work->faces[t].height < sliver_height || !(work->faces[t].area > 0)};
    }
    hlod_find_fans(work->facets, count);
    return count;
}

/* `first` is the first vertex of its position. */
static void place_corner(welder *work, uint32_t corner, hlod_packed_vertex *vertex, uint32_t first) {
    if (work->soup->uvs)
        memcpy(vertex->uv, work->soup->uvs[corner], sizeof vertex->uv);
    if (work->soup->uvs2)
        memcpy(vertex->uv2, work->soup->uvs2[corner], sizeof vertex->uv2);
    if (work->soup->colours)
        memcpy(vertex->colour, work->soup->colours[corner], sizeof vertex->colour);
    uint32_t found = work->vertex_count - HLOD_MIN(work->vertex_count - first, MOST_COMPARED);
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): only equal bits make one vertex */
    while (found < work->vertex_count && memcmp(&work->vertices[found], vertex, sizeof *vertex) != 0)
        found++;
    if (found == work->vertex_count)
        work->vertices[work->vertex_count++] = *vertex;
    work->triangles[corner / 3].vertex[corner % 3] = found;
}

/* With no facets, every corner without a normal is in one fan. */
static void make_vertices(welder *work, const star *around, uint32_t facet_count) {
    uint32_t first = work->vertex_count, next_facet = 0;
    hlod_packed_vertex vertex = {.position = around->position, .colour = {255, 255, 255, 255}};
    if (around->is_plain && !facet_count) {
        vec3_storef(vertex.normal, around->mean);
        if (!work->soup->uvs && !work->soup->uvs2 && !work->soup->colours) {
            work->vertices[work->vertex_count++] = vertex;
            for (const uint32_t *corner = around->corners; corner < around->corners + around->count; corner++)
                work->triangles[*corner / 3].vertex[*corner % 3] = first;
            return;
        }
    }
    for (uint32_t i = 0; i < around->count; i++) {
        uint32_t corner = around->corners[i];
        if (has_source_normal(work->soup, corner)) {
            vertex.fan = HLOD_NONE;
            memcpy(vertex.normal, work->soup->normals[corner], sizeof vertex.normal);
            work->out->has_source_normals = true;
        } else if (facet_count) {
            vertex.fan = work->facets[next_facet++].fan;
            vec3_storef(vertex.normal, hlod_fan_normal(&work->facets[vertex.fan]));
        }
        place_corner(work, corner, &vertex, first);
    }
}

static bool add_border(const welder *work, const star *around, uint32_t facet_count) {
    hlod_border border = {.at = work->positions[around->position],
                          .tree = work->job->tree,
                          .node = work->job->leaf,
                          .leaf = work->job->leaf,
                          .position = around->position,
                          .fan = HLOD_NONE,
                          .exponent = (int16_t)hlod_exponent_within(around->height / 2)};
    bool ok = facet_count || HLOD_PUSH(work->out->border, border);
    for (uint32_t i = 0; ok && i < facet_count; i++) {
        const hlod_facet *facet = &work->facets[i];
        if (facet->fan != i)
            continue;
        border.fan = i;
        border.group = facet->group;
        border.sliver = facet->sliver;
        border.area = (float)vec3_length(facet->sum);
        vec3_storef(border.normal, hlod_fan_normal(facet));
        ok = HLOD_PUSH(work->out->border, border);
    }
    return ok;
}

static bool visit_stars(welder *work) {
    double stretch = work->job->objects[work->job->branch->parts->object].stretch;
    int chosen = hlod_exponent_for_distance(work->job->precision / stretch);
    uint32_t corners = 0;
    work->out->min = work->out->max = work->positions[0];
    for (uint32_t p = 0; p < work->position_count; p++) {
        star around = look_around(work, p);
        corners += around.balance || around.spread <= BLUNT_COSINE;
        bool on_border = is_on_border(work, &around);
        bool one_fan =
            work->job->unlit || (around.is_plain && around.spread > HLOD_SURELY_SMOOTH && !on_border);
        uint32_t facet_count = one_fan ? 0 : list_facets(work, &around);
        make_vertices(work, &around, facet_count);
        if (on_border && !add_border(work, &around, facet_count))
            return false;
        work->exponents[p] = (int16_t)(work->job->precision > 0 ? chosen : around.exponent);
        work->out->min = vec3_min(work->out->min, work->positions[p]);
        work->out->max = vec3_max(work->out->max, work->positions[p]);
    }
    /* Few of a scan's positions are on sharp or open edges. */
    bool is_angular = work->is_dense && !(work->job->precision > 0) && corners > work->position_count / 3;
    for (uint32_t p = 0; is_angular && p < work->position_count; p++)
        work->exponents[p] -= HLOD_ANGULAR_OCTAVES;
    return true;
}

static bool write_pack(const welder *work) {
    hlod_welded *out = work->out;
    double extent = vec3_length(vec3_sub(out->max, out->min));
    hlod_pack_header header = {
        work->position_count,       work->vertex_count,
        work->soup->triangle_count, hlod_common_exponent(work->exponents, work->position_count, extent),
        work->soup->uvs != NULL,    work->soup->colours != NULL,
        work->soup->uvs2 != NULL,   0};
    for (uint32_t p = 0; p < header.position_count; p++)
        work->exponents[p] = (int16_t)HLOD_MIN(work->exponents[p], header.grid_exponent);
    for (size_t i = 0; i < out->border.count; i++) {
        hlod_border *border = &out->border.items[i];
        border->exponent = HLOD_MIN(border->exponent, work->exponents[border->position]);
    }
    const void *arrays[] = {&header, work->positions, work->vertices, work->triangles, work->exponents};
    size_t sizes[] = {sizeof header, header.position_count * sizeof *work->positions,
                      header.vertex_count * sizeof *work->vertices,
                      header.triangle_count * sizeof *work->triangles,
                      header.position_count * sizeof *work->exponents};
    if (!hlod_grow(&out->pack.data, &out->pack.capacity, sizes[0] + sizes[1] + sizes[2] + sizes[3] + sizes[4],
                   1))
        return false;
    for (int i = 0; i < 5; i++)
        hlod_bytes_append(&out->pack, arrays[i], sizes[i]);
    return true;
}

hlod_pack hlod_open_pack(const void *block) {
    const hlod_pack_header *header = block;
    hlod_pack pack = {.header = *header, .positions = (const void *)(header + 1)};
    pack.vertices = (const void *)(pack.positions + header->position_count);
    pack.triangles = (const void *)(pack.vertices + header->vertex_count);
    pack.exponents = (const void *)(pack.triangles + header->triangle_count);
    return pack;
}

bool hlod_weld_leaf(const hlod_weld_job *job, hlod_welded *welded) {
    welder work = {.job = job, .soup = &job->soup, .out = welded};
    size_t triangles = job->soup.triangle_count;
    work.position_of = HLOD_RESERVE_IN(&work.arena, uint32_t, 3 * triangles);
    work.stars = HLOD_RESERVE_IN(&work.arena, uint32_t, 3 * triangles);
    work.faces = HLOD_RESERVE_IN(&work.arena, face, triangles);
    work.triangles = HLOD_RESERVE_IN(&work.arena, hlod_triangle, triangles);
    work.vertices = HLOD_RESERVE_IN(&work.arena, hlod_packed_vertex, 3 * triangles);
    bool ok = !work.arena.failed && weld_positions(&work) && list_stars(&work);
    if (ok)
        measure_faces(&work);
    ok = ok && visit_stars(&work) && write_pack(&work);
    hlod_arena_free(&work.arena);
    return ok;
}
