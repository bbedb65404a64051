/* The limits of control groups and Slurm, from a made-up /proc and /sys. */
#include "tests/support/test.h"

#include "system/file.h"
#include "system/quota.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static void write_file(const char *machine, const char *name, const char *text) {
    char path[256];
    snprintf(path, sizeof path, "%s/%.*s", machine, (int)(strrchr(name, '/') - name), name);
    require(hlod_ensure_folder(test_path(path), NULL));
    snprintf(path, sizeof path, "%s/%s", machine, name);
    test_write(path, text, strlen(text));
}

static void expect(const char *machine, double cores, double bytes) {
    hlod_quota quota = hlod_read_quota(test_path(machine));
    assert_true(quota.cores == cores);
    assert_true(quota.bytes == bytes);
}

static void takes_the_tightest_limit_of_version_2(void **state) {
    (void)state;
    write_file("v2", "proc/self/cgroup", "0::/jobs/one\n");
    write_file("v2", "sys/fs/cgroup/jobs/one/cpu.max", "max 100000\n");
    write_file("v2", "sys/fs/cgroup/jobs/one/memory.high", "max\n");
    expect("v2", INFINITY, INFINITY);
    write_file("v2", "sys/fs/cgroup/jobs/cpu.max", "250000 100000\n");
    write_file("v2", "sys/fs/cgroup/jobs/one/memory.max", "8000\n");
    expect("v2", 2.5, 8000);
    write_file("v2", "sys/fs/cgroup/memory.high", "6000\n");
    expect("v2", 2.5, 6000);
}

static void reads_the_quotas_of_version_1(void **state) {
    (void)state;
    write_file("v1", "proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/job\n3:memory:/job\n");
    write_file("v1", "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "-1\n");
    write_file("v1", "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "50000\n");
    write_file("v1", "sys/fs/cgroup/memory/job/memory.limit_in_bytes", "4096\n");
    expect("v1", INFINITY, 4096);
    write_file("v1", "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "150000\n");
    expect("v1", 3, 4096);
}

static void reads_slurms_memory(void **state) {
    (void)state;
    setenv("SLURM_MEM_PER_CPU", "100", 1);
    expect("none", INFINITY, 100 << 20);
    setenv("SLURM_CPUS_ON_NODE", "4", 1);
    setenv("SLURM_MEM_PER_NODE", "0", 1);
    expect("none", INFINITY, 400 << 20);
    unsetenv("SLURM_MEM_PER_CPU");
    setenv("SLURM_MEM_PER_NODE", "300", 1);
    expect("none", INFINITY, 300 << 20);
}

int main(void) {
    unsetenv("SLURM_MEM_PER_CPU");
    unsetenv("SLURM_MEM_PER_NODE");
    unsetenv("SLURM_CPUS_ON_NODE");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(takes_the_tightest_limit_of_version_2),
        cmocka_unit_test(reads_the_quotas_of_version_1),
        cmocka_unit_test(reads_slurms_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
