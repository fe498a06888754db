#pragma once

#include "call.h"

namespace pfk {

// The functions that read and write tables.
std::vector<napi_property_descriptor> tableMethods();

}  // namespace pfk
