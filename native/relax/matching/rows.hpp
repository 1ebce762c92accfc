// The edges of a linear assignment, row by row, and what its algorithms return. There are no more rows than columns,
// every row is to be matched, and costs are integers of up to 64 bits.
#pragma once

#include <algorithm>
#include <atomic>
#include <numeric>
#include <span>
#include <vector>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound {

template <class Narrow>
struct SparseRows {
  std::span<const std::int64_t> start;
  std::span<const Index> column;
  std::span<const Narrow> cost;
  Index columns;

  Index rows() const { return count_of(start) - 1; }
  Index degree(Index row) const { return static_cast<Index>(start[row + 1] - start[row]); }
  std::int64_t edges() const { return start.back(); }

  // Starts to load these rows, and passes over numbers that are no row's.
  void prefetch(std::span<const Index> wanted) const {
    for (const Index row : wanted) {
      if (row < 0 || row >= rows() || start[row] == start[row + 1]) continue;
      for (const auto edge : {start[row], start[row + 1] - 1}) load_ahead(&column[edge]), load_ahead(&cost[edge]);
    }
    std::atomic_signal_fence(std::memory_order_relaxed);  // A compiler may drop a call that only prefetches.
  }

  // Calls `visit(column, cost)` for each edge.
  template <class Visit>
  void scan(Index row, Visit&& visit) const {
    for (auto edge = start[row], end = start[row + 1]; edge < end; ++edge)
      visit(column[edge], std::int64_t{cost[edge]});
  }
};

enum class Ending { kSolved, kInfeasible, kGaveUp };

template <class Cost>
struct Matching {
  std::vector<Index> column_of;  // by row
  std::vector<Cost> price;       // by column: each row's column has its least cost + price
};

// What a stopped run is left with: a matching, if any, and the most by which it misses the optimum.
struct Interim {
  std::vector<Index> column_of;
  Wide excess = kInfinite<Wide>;
};

// Whether each row's column is within `epsilon` of the row's least cost * `factor` + price.
template <class Cost, class Rows>
bool is_optimal_within(Cost epsilon, const Rows& rows, Cost factor, const Matching<Cost>& matching) {
  for (Index row = 0; row < rows.rows(); ++row) {
    Cost least = 2 * kInfinite<Cost>, own = least;
    rows.scan(row, [&](Index column, Cost cost) {
      least = std::min(least, cost * factor + matching.price[column]);
      if (column == matching.column_of[row]) own = std::min(own, cost * factor + matching.price[column]);
    });
    if (own - least > epsilon) return false;
  }
  return true;
}

// Whether every row can be matched, by augmenting paths found many to a breadth-first search.
template <class Rows>
bool has_full_matching(const Rows& rows, Poll& poll) {
  std::vector<Index> column_of(rows.rows(), kNone), row_of(rows.columns, kNone), queue, tree(rows.rows()),
      via(rows.columns);
  while (true) {
    queue.clear();
    for (Index row = 0; row < rows.rows(); ++row) {
      if (column_of[row] == kNone) queue.push_back(tree[row] = row);
    }
    if (queue.empty()) return true;
    std::ranges::fill(via, kNone);
    bool grew = false;
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const Index row = queue[next];
      if (column_of[tree[row]] != kNone) continue;
      Index free = kNone;
      rows.scan(row, [&](Index column, std::int64_t) { free = row_of[column] == kNone ? column : free; });
      rows.scan(row, [&](Index column, std::int64_t) {
        if (free != kNone || via[column] != kNone) return;
        via[column] = row, tree[row_of[column]] = tree[row], queue.push_back(row_of[column]);
      });
      if (free != kNone) via[free] = row, grew = true;
      while (free != kNone) row_of[free] = via[free], free = std::exchange(column_of[via[free]], free);
      poll.spend(2 * rows.degree(row) + 1);
    }
    if (!grew) return false;
  }
}

}  // namespace matchbound
