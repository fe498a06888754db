// One call from JavaScript: its checked arguments, and the running of its work off the event loop.
#pragma once

#include <node_api.h>

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "loops.h"

namespace pfk {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

template <typename T>
struct Array {
  T* data;
  size_t size;
};

// What JavaScript holds of a native object. Work in flight has a share, so releasing is always safe.
template <typename T>
using Handle = std::shared_ptr<T>;

class Call {
 public:
  Call(napi_env env, napi_callback_info info);

  napi_value operator[](size_t index) const { return arguments_[index]; }
  double number(napi_value) const;
  napi_value valueOf(double) const;
  std::vector<napi_value> list(napi_value) const;
  napi_value field(napi_value object, const char* name) const;
  // The data of any typed array.
  Array<void> typed(napi_value, napi_typedarray_type& type) const;
  Array<double> doubles(napi_value value) const { return ofType<double>(value, napi_float64_array); }
  Array<int32_t> ints(napi_value value) const { return ofType<int32_t>(value, napi_int32_array); }
  Array<uint8_t> bytes(napi_value value) const { return ofType<uint8_t>(value, napi_uint8_array); }
  // The same, for an array that must have this size.
  double* doubles(napi_value, size_t size) const;
  int32_t* ints(napi_value, size_t size) const;

  template <typename T>
  napi_value wrap(Handle<T> object) const {
    napi_value external;
    const auto finalize = [](napi_env, void* handle, void*) { delete static_cast<Handle<void>*>(handle); };
    check(napi_create_external(env, new Handle<void>(std::move(object)), finalize, nullptr, &external));
    return external;
  }

  Handle<void>& handle(napi_value) const;

  template <typename T>
  Handle<T> unwrap(napi_value value) const {
    require(handle(value) != nullptr, "the object has been released");
    return std::static_pointer_cast<T>(handle(value));
  }

  // Runs `work(threads)` as the first argument says: 0 is at once on this thread; more gives a promise,
  // and keeps all arguments alive until it settles.
  napi_value run(std::function<void(size_t)> work) const;

  static void check(napi_status status) { require(status == napi_ok, "an argument has the wrong type"); }

  const napi_env env;

 private:
  template <typename T>
  Array<T> ofType(napi_value value, napi_typedarray_type wanted) const {
    napi_typedarray_type type;
    const Array<void> array = typed(value, type);
    require(type == wanted, "an array has the wrong type");
    return {static_cast<T*>(array.data), array.size};
  }

  static constexpr size_t kMostArguments = 10;
  napi_value arguments_[kMostArguments];
};

Storage storageOf(napi_typedarray_type);

// A function for JavaScript, which throws there what `function` throws here.
template <napi_value (*function)(const Call&)>
napi_property_descriptor method(const char* name) {
  const napi_callback guarded = [](napi_env env, napi_callback_info info) -> napi_value {
    try {
      return function(Call(env, info));
    } catch (const std::exception& error) {
      napi_throw_error(env, nullptr, error.what());
      return nullptr;
    }
  };
  return {name, nullptr, guarded, nullptr, nullptr, nullptr, napi_enumerable, nullptr};
}

}  // namespace pfk
