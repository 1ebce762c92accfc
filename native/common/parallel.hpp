// Splits a long pass over memory between cores. Callers make their result the same however it is split.
#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <future>
#include <thread>
#include <vector>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound {

// Tests lower it, so that small problems are split too.
inline std::atomic<std::int64_t> least_work_per_part = 10'000'000;

// A pass is bound by memory, which a few cores saturate.
inline int parts_for(std::int64_t work) {
  static const int cores = std::clamp<int>(std::thread::hardware_concurrency(), 1, 4);
  return static_cast<int>(std::clamp<std::int64_t>(work / least_work_per_part, 1, cores));
}

// Calls `pass(part, first, end, poll)` on even parts of the range from 0 to `count`. Only the caller's thread
// looks outside; when it is stopped, so are the others. The work that they report is not added to `poll`.
// It is no template, because each copy of `std::async` is slow to compile.
inline void in_parts(int parts, Index count, Poll& poll, const std::function<void(int, Index, Index, Poll&)>& pass) {
  struct Abandoned {};
  const auto cut = [&](int part) { return static_cast<Index>(std::int64_t{count} * part / parts); };
  std::atomic<bool> is_stopped = false;
  std::vector<std::future<void>> others;
  try {
    for (int part = 1; part < parts; ++part) {
      others.push_back(std::async(std::launch::async | std::launch::deferred, [&, part] {
        Poll own([&] {
          if (is_stopped) throw Abandoned{};
        });
        pass(part, cut(part), cut(part + 1), own);
      }));
    }
    pass(0, 0, cut(1), poll);
    for (auto& other : others) other.get();
  } catch (...) {
    is_stopped = true;  // the futures wait for their threads as they are destroyed
    throw;
  }
}

}  // namespace matchbound
