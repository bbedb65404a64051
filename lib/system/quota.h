/* What control groups and Slurm allow this process. */
#ifndef HLOD_SYSTEM_QUOTA_H
#define HLOD_SYSTEM_QUOTA_H

/* Each is infinite where there is no limit. */
typedef struct hlod_quota {
    double cores, bytes;
} hlod_quota;

/* `root` is the folder that has proc and sys, without a slash at its end: "" for this machine's. */
hlod_quota hlod_read_quota(const char *root);

#endif
