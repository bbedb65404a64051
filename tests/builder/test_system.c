/* The thread pool, spill arrays and the store. */
#include "base/random.h"
#include "system/pool.h"
#include "system/store.h"
#include "tests/support/test.h"

#include <stdatomic.h>
#include <string.h>

enum {
    WIDTH = 7,
    ITEMS = 100000
};

typedef struct level {
    hlod_pool *pool;
    atomic_int *visits;
    size_t path;
    int depth;
} level;

static void descend(void *context, size_t index) {
    const level *outer = context;
    level own = {outer->pool, outer->visits, outer->path * WIDTH + index, outer->depth + 1};
    if (own.depth == 3) {
        own.visits[own.path]++;
        return;
    }
    hlod_parallel_for(own.pool, WIDTH, descend, &own);
    /* A loop must not return before the last of its bodies. */
    for (size_t i = 0; own.depth == 2 && i < WIDTH; i++)
        own.visits[own.path * WIDTH + i] += 10 * own.visits[own.path * WIDTH + i];
}

static void nested_loops_run_every_index_once(void **state) {
    (void)state;
    for (unsigned threads = 0; threads < 9; threads += 2) {
        hlod_pool *pool = threads ? hlod_pool_create(threads) : NULL;
        for (int round = 0; round < 20; round++) {
            atomic_int visits[WIDTH * WIDTH * WIDTH] = {0};
            hlod_parallel_for(pool, WIDTH, descend, &(level){pool, visits, 0, 0});
            for (int i = 0; i < WIDTH * WIDTH * WIDTH; i++)
                assert_int_equal(visits[i], 11);
        }
        hlod_pool_destroy(pool);
    }
}

static void check_gather(const hlod_spill *spill, uint32_t (*items)[3], uint32_t count, uint64_t *random) {
    uint32_t *indices = calloc(count, sizeof *indices), (*got)[3] = calloc(count, sizeof *got);
    require(indices && got);
    for (uint32_t i = 0; i < count; i++)
        indices[i] = i % 9 ? (uint32_t)(hlod_random(random) % ITEMS) : HLOD_NONE;
    assert_true(hlod_spill_gather(spill, indices, count, got, NULL));
    for (uint32_t i = 0; i < count; i++)
        assert_memory_equal(got[i], i % 9 ? items[indices[i]] : (uint32_t[3]){0}, sizeof *got);
    indices[1] = ITEMS;
    assert_false(hlod_spill_gather(spill, indices, count, got, NULL));
    free(indices);
    free(got);
}

static void a_spill_reads_the_same_wherever_it_lives(void **state) {
    (void)state;
    static uint32_t items[ITEMS][3], got[ITEMS][3];
    uint64_t random = 1;
    for (size_t i = 0; i < 3 * ITEMS; i++)
        items[i / 3][i % 3] = (uint32_t)hlod_random(&random);
    const uint64_t allowances[] = {0, 500000, 1 << 30};
    for (int a = 0; a < 3; a++) {
        hlod_workspace *workspace = hlod_workspace_create(test_path("new/folder"), allowances[a], NULL);
        hlod_spill *spill = hlod_spill_create(workspace, sizeof *items, NULL);
        for (size_t done = 0, part = 0; done < ITEMS; done += part) {
            part = hlod_random(&random) % (done % 2 ? 9000 : 20) % (ITEMS - done + 1);
            assert_true(hlod_spill_append(spill, items + done, part, NULL));
        }
        assert_int_equal(hlod_spill_count(spill), ITEMS);
        assert_int_equal(hlod_spill_in_memory(spill), a == 2);
        for (size_t first = 0; first < ITEMS; first += (ITEMS - first) / 2 + 1) {
            assert_true(hlod_spill_read(spill, first, ITEMS - first, got, NULL));
            assert_memory_equal(got, items + first, (ITEMS - first) * sizeof *got);
        }
        assert_false(hlod_spill_read(spill, ITEMS, 1, got, NULL));
        check_gather(spill, items, 30, &random);
        check_gather(spill, items, 50000, &random);
        hlod_spill_destroy(spill);
        assert_true(hlod_workspace_charge(workspace, allowances[a]));
        hlod_workspace_destroy(workspace);
    }
}

static void releasing_a_blob_leaves_its_neighbours_whole(void **state) {
    (void)state;
    static uint8_t bytes[50001], got[sizeof bytes];
    hlod_workspace *workspace = hlod_workspace_create(test_path("store"), 120000, NULL);
    hlod_store *store = hlod_store_create(workspace);
    hlod_blob blobs[8];
    for (int i = 0; i < 8; i++) {
        assert_true(hlod_store_put(store, memset(bytes, i + 1, sizeof bytes), sizeof bytes, &blobs[i], NULL));
        assert_int_equal(blobs[i].memory != NULL, i < 2);
    }
    for (int i = 0; i < 8; i++) {
        int next = i * 3 % 8;
        assert_true(hlod_store_read(store, &blobs[next], 0, sizeof got, got, NULL));
        assert_memory_equal(got, memset(bytes, next + 1, sizeof bytes), sizeof got);
        hlod_store_release(store, &blobs[next]);
    }
    assert_true(hlod_workspace_charge(workspace, 120000));
    hlod_store_destroy(store);
    hlod_workspace_destroy(workspace);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(nested_loops_run_every_index_once),
                                       cmocka_unit_test(a_spill_reads_the_same_wherever_it_lives),
                                       cmocka_unit_test(releasing_a_blob_leaves_its_neighbours_whole)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
