#include "builder/scene/images.h"

typedef struct fetcher {
    const hlod_store *store;
    const hlod_plan *plan;
} fetcher;

static bool fetch_image(void *user, uint32_t texture, void *bytes, hlod_error *error) {
    const fetcher *f = user;
    const hlod_blob *image = &f->plan->images[texture];
    return hlod_store_read(f->store, image, 0, image->size, bytes, error);
}

hlod_texture_store *hlod_open_plan_images(hlod_session *session, const hlod_plan *plan, const bool *wanted,
                                          hlod_error *error) {
    hlod_texture_inputs inputs = {plan->materials,
                                  plan->textures,
                                  plan->material_count,
                                  plan->texture_count,
                                  fetch_image,
                                  &(fetcher){session->store, plan},
                                  wanted};
    return hlod_texture_store_create(&inputs, session->workspace,
                                     session->thread_memory * hlod_pool_threads(session->pool), session->pool,
                                     error);
}
