// At most one alarm for each node, on a clock that never runs backwards.
//
// It is a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan): an entry lies in the bucket of the highest bit in which its
// time differs from the clock. Moving an alarm leaves its old entry behind, and that is dropped when it is next seen.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "common/invariant.hpp"
#include "common/numbers.hpp"

namespace matchbound::pairing {

template <class Cost>
class Alarms {
 public:
  // Cancels all alarms, and puts the clock at 0.
  void reset(Index nodes) {
    due_.assign(nodes, kInfinite<Cost>);
    now_ = 0;
    rebuild();
  }

  // The time is later than the clock. kInfinite cancels the alarm.
  void set(Index node, Cost time) {
    MATCHBOUND_ASSERT(time > now_);
    if (time == due_[node]) return;
    due_[node] = time;
    if (time < kInfinite<Cost>) insert({time, node});
  }

  void bring_forward(Index node, Cost time) {
    if (time < due_[node]) set(node, time);
  }

  // Moves the clock to the next alarms and calls `ring` with their nodes. False if none is due by `horizon`.
  template <class Ring>
  bool advance(Cost horizon, Ring&& ring) {
    if (entries_ > kEntriesPerNode * due_.size()) rebuild();
    for (auto& bucket : buckets_) {
      if (bucket.empty()) continue;
      entries_ -= std::erase_if(bucket, [&](const Entry& entry) { return entry.time != due_[entry.node]; });
      if (bucket.empty()) continue;
      Cost earliest = kInfinite<Cost>;
      for (const Entry& entry : bucket) earliest = std::min(earliest, entry.time);
      if (earliest > horizon) return false;
      now_ = earliest;
      entries_ -= bucket.size();
      for (const Entry& entry : bucket) {
        if (entry.time > now_) {
          insert(entry);  // It goes to a lower bucket.
        } else {
          due_[entry.node] = kInfinite<Cost>;
          ring(entry.node);
        }
      }
      bucket.clear();
      return true;
    }
    return false;
  }

  Cost now() const { return now_; }

 private:
  struct Entry {
    Cost time;
    Index node;
  };
  static constexpr std::size_t kEntriesPerNode = 4;

  void insert(const Entry& entry) {
    const Cost differing = entry.time ^ now_;
    int width = std::bit_width(static_cast<std::uint64_t>(differing));
    if constexpr (sizeof(Cost) > 8) {
      if (differing >> 64) width = 64 + std::bit_width(static_cast<std::uint64_t>(differing >> 64));
    }
    buckets_[width].push_back(entry);
    ++entries_;
  }

  void rebuild() {
    for (auto& bucket : buckets_) bucket.clear();
    entries_ = 0;
    for (Index node = 0; node < count_of(due_); ++node) {
      if (due_[node] < kInfinite<Cost>) insert({due_[node], node});
    }
  }

  std::vector<Cost> due_;
  std::array<std::vector<Entry>, 8 * sizeof(Cost)> buckets_;
  std::size_t entries_ = 0;
  Cost now_ = 0;
};

}  // namespace matchbound::pairing
