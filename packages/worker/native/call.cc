#include "call.h"

namespace pfk {
namespace {

struct Job {
  std::function<void(size_t)> work;
  size_t threads;
  std::vector<napi_ref> held;
  std::string error;
  napi_deferred deferred;
  napi_async_work handle;
};

void execute(napi_env, void* data) {
  Job& job = *static_cast<Job*>(data);
  try {
    job.work(job.threads);
  } catch (const std::bad_alloc&) {
    job.error = "out of memory";
  }
}

void complete(napi_env env, napi_status, void* data) {
  const std::unique_ptr<Job> job(static_cast<Job*>(data));
  for (const napi_ref reference : job->held) napi_delete_reference(env, reference);
  napi_delete_async_work(env, job->handle);
  napi_value value = nullptr;
  if (job->error.empty()) {
    napi_get_undefined(env, &value);
    napi_resolve_deferred(env, job->deferred, value);
  } else {
    napi_create_string_utf8(env, job->error.c_str(), NAPI_AUTO_LENGTH, &value);
    napi_create_error(env, nullptr, value, &value);
    napi_reject_deferred(env, job->deferred, value);
  }
}

}  // namespace

Call::Call(napi_env env, napi_callback_info info) : env(env) {
  size_t count = kMostArguments;
  check(napi_get_cb_info(env, info, &count, arguments_, nullptr, nullptr));
}

double Call::number(napi_value value) const {
  double result;
  check(napi_get_value_double(env, value, &result));
  return result;
}

napi_value Call::valueOf(double number) const {
  napi_value value;
  check(napi_create_double(env, number, &value));
  return value;
}

Storage storageOf(napi_typedarray_type type) {
  switch (type) {
    case napi_uint8_array: return Storage::U8;
    case napi_int16_array: return Storage::I16;
    case napi_int32_array: return Storage::I32;
    case napi_float32_array: return Storage::F32;
    case napi_float64_array: return Storage::F64;
    default: throw std::invalid_argument("a column has the wrong type");
  }
}

std::vector<napi_value> Call::list(napi_value value) const {
  uint32_t length;
  check(napi_get_array_length(env, value, &length));
  std::vector<napi_value> items(length);
  for (uint32_t i = 0; i < length; i++) check(napi_get_element(env, value, i, &items[i]));
  return items;
}

napi_value Call::field(napi_value object, const char* name) const {
  napi_value value;
  check(napi_get_named_property(env, object, name, &value));
  return value;
}

Array<void> Call::typed(napi_value value, napi_typedarray_type& type) const {
  Array<void> array;
  check(napi_get_typedarray_info(env, value, &type, &array.size, &array.data, nullptr, nullptr));
  return array;
}

double* Call::doubles(napi_value value, size_t size) const {
  const Array<double> array = doubles(value);
  require(array.size == size, "an array has the wrong length");
  return array.data;
}

int32_t* Call::ints(napi_value value, size_t size) const {
  const Array<int32_t> array = ints(value);
  require(array.size == size, "an array has the wrong length");
  return array.data;
}

Handle<void>& Call::handle(napi_value value) const {
  void* data;
  check(napi_get_value_external(env, value, &data));
  return *static_cast<Handle<void>*>(data);
}

napi_value Call::run(std::function<void(size_t)> work) const {
  const size_t threads = size_t(number(arguments_[0]));
  if (threads == 0) {
    work(1);
    return nullptr;
  }
  std::unique_ptr<Job> job(new Job{std::move(work), threads, {}, {}, nullptr, nullptr});
  for (const napi_value argument : arguments_) {
    napi_valuetype type;
    check(napi_typeof(env, argument, &type));
    if (type == napi_object) check(napi_create_reference(env, argument, 1, &job->held.emplace_back()));
  }
  napi_value promise, name;
  check(napi_create_promise(env, &job->deferred, &promise));
  check(napi_create_string_utf8(env, "pfkmeans", NAPI_AUTO_LENGTH, &name));
  check(napi_create_async_work(env, nullptr, name, execute, complete, job.get(), &job->handle));
  check(napi_queue_async_work(env, job->handle));
  job.release();
  return promise;
}

}  // namespace pfk
