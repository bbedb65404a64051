#include "runtime/select/roughness.h"
