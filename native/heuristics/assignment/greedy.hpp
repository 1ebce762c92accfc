// One pass over the edges that puts each item, largest first, in its cheapest bin with room.
#pragma once

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

#include "relax/assignment/transportation.hpp"

namespace matchbound {

class Greedy {
 public:
  explicit Greedy(const Transportation& table)
      : table_(table), children_(table.children_of_hubs()), load_(table.bins()), cursor_(children_.size()) {}

  // Each item's edge and bin, or nothing if an item finds no room. A bin may end below its minimum load.
  // An edge costs its first level plus the item's size times its target's price; the later levels break ties.
  // Of a long row it reads some `width` edges and the last, and the others only if those have no room.
  template <class Value>
  std::pair<std::vector<Index>, std::vector<Index>> run(std::span<const Value> cost, std::span<const double> price,
                                                        Index width) {
    std::vector<Index> order(table_.items()), edge_of(order), bin_of(order);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, [&](Index item) { return table_.size[item]; });
    spare_ = std::reduce(table_.size.begin(), table_.size.end()) -
             std::reduce(table_.min_load.begin(), table_.min_load.end());
    Flow size = 0;
    std::int64_t rewinds_left = kLastRewinds;
    const std::int64_t most_passed = kLeastPassed + count_of(table_.target);
    for (const Index item : order) {
      // A smaller item may fit the bins that the hubs have passed. Going back to them for every size would take
      // quadratic time, so past an allowance it is done only for an item that finds no other room.
      if (std::exchange(size, table_.size[item]) != table_.size[item] && passed_ < most_passed) rewind();
      double least = std::numeric_limits<double>::infinity();
      bin_of[item] = kNone;
      const auto read = [&](Index first, Index end) {
        for (Index edge = first; edge < end; ++edge) {
          const Index target = table_.target[edge];
          const double value = static_cast<double>(cost[edge]) + static_cast<double>(size) * price[target];
          if (value > least || (value == least && !wins_tie(edge, edge_of[item]))) continue;
          if (const Index bin = bin_with_room(target, size); bin != kNone) {
            least = value, edge_of[item] = edge, bin_of[item] = bin;
          }
        }
      };
      const Index first = table_.first_edge(item), end = table_.end_edge(item);
      if (end - first > width) {
        const Index skipped = static_cast<Index>(mix(item) % (end - first - width));
        read(first + skipped, first + skipped + width);
        read(end - 1, end);
      }
      if (bin_of[item] == kNone) read(first, end);
      if (bin_of[item] == kNone && rewinds_left-- > 0) rewind(), read(first, end);
      if (bin_of[item] == kNone) return {};
      spare_ -= surplus(bin_of[item], size);
      load_[bin_of[item]] += size;
    }
    return {std::move(edge_of), std::move(bin_of)};
  }

 private:
  static constexpr std::int64_t kLeastPassed = 1 << 20, kLastRewinds = 32;

  void rewind() {
    std::ranges::fill(cursor_, 0);
    passed_ += count_of(cursor_);
  }

  bool wins_tie(Index edge, Index other) const {
    for (const CostColumn& level : std::span(table_.levels).subspan(1)) {
      const auto lead = std::visit([&](auto cost) { return std::int64_t{cost[other]} - cost[edge]; }, level);
      if (lead != 0) return lead > 0;
    }
    return false;
  }

  // The part of an item that would not go towards the bin's minimum load.
  Flow surplus(Index bin, Flow size) const {
    return size - std::clamp<Flow>(table_.min_load[bin] - load_[bin], 0, size);
  }

  // Room only shrinks, so until it is rewound a hub never looks at a full child twice.
  Index bin_with_room(Index target, Flow size) {
    if (target < bins_) {
      return load_[target] + size <= table_.capacity[target] && surplus(target, size) <= spare_ ? target : kNone;
    }
    const auto& children = children_[target - bins_];
    const Index count = count_of(children);
    for (Index& next = cursor_[target - bins_]; next < count; ++next, ++passed_) {
      if (const Index bin = bin_with_room(children[next], size); bin != kNone) return bin;
    }
    return kNone;
  }

  const Transportation& table_;
  const Index bins_ = table_.bins();
  std::vector<std::vector<Index>> children_;
  std::vector<Flow> load_;
  std::vector<Index> cursor_;  // by hub: its first child that may have room
  std::int64_t passed_ = 0;    // the work of moving the cursors
  Flow spare_ = 0;             // the size still to be placed, beyond what the minimum loads need
};

}  // namespace matchbound
