// Dijkstra's search for a shortest augmenting path, and the matching that such paths build. The caller scans the rows.
//
// Invariant: a matched row has its least cost + price, and a free column has price 0, the least of all.
// Limit: `Cost` holds 8 n C, or 8 C if every pair exists.
#pragma once

#include "common/quad_heap.hpp"
#include "relax/matching/rows.hpp"

namespace matchbound {

template <class Cost>
class PathSearch {
 public:
  // A row to scan. A column's distance through it is `base` + cost + price.
  struct Visit {
    Index row = kNone;
    Cost base = 0;
    Index returns = 0;  // how often the row has been put off
  };

  PathSearch(Index rows, Index columns)
      : matching_{std::vector<Index>(rows, kNone), std::vector<Cost>(columns)},
        row_of_(columns, kNone),
        value_(rows),
        distance_(columns, kInfinite<Cost>),
        via_(columns) {}

  const Matching<Cost>& matching() const { return matching_; }
  Matching<Cost> take() { return std::move(matching_); }
  bool is_free(Index column) const { return row_of_[column] == kNone; }
  std::span<const Cost> distances() const { return distance_; }
  Cost radius() const { return radius_; }
  Cost shortest() const { return shortest_; }  // the distance of the nearest free column so far

  // The column is free, and the row has no lesser cost + price.
  void match(Index row, Index column, Cost cost) {
    matching_.column_of[row] = column;
    row_of_[column] = row;
    value_[row] = cost;
  }

  Visit start(Index origin) {
    shortest_ = kInfinite<Cost>;
    radius_ = -kInfinite<Cost>;
    end_ = kNone;
    return {origin};
  }

  bool is_nearer(const Visit& from, Index column, Cost cost) const {
    return from.base + cost + matching_.price[column] < std::min(shortest_, distance_[column]);
  }

  void reach(const Visit& from, Index column, Cost cost) {
    if (!is_nearer(from, column, cost)) return;
    const Cost distance = from.base + cost + matching_.price[column];
    if (distance_[column] == kInfinite<Cost>) touched_.push_back(column);
    distance_[column] = distance;
    via_[column] = {cost, from.row};
    if (is_free(column)) {
      shortest_ = distance;
      end_ = column;
    } else if (distance == radius_) {
      at_radius_.push_back(column);
    } else {
      heap_.push(distance, column);
    }
  }

  // Has the row visited again when the radius has grown to `distance`.
  void put_off(Visit visit, Cost distance) {
    if (distance >= shortest_) return;
    ++visit.returns;
    heap_.push(std::max(distance, radius_), count_of(row_of_) + count_of(put_off_));
    put_off_.push_back(visit);
  }

  // The row is kNone once the search is over.
  Visit next() {
    Index column = kNone;
    if (taken_ < at_radius_.size() && radius_ < shortest_) column = at_radius_[taken_++];
    while (column == kNone) {
      if (heap_.empty() || heap_.least() >= shortest_) return {};
      const auto [distance, entry] = heap_.pop();
      radius_ = distance;
      if (entry >= count_of(row_of_)) return put_off_[entry - count_of(row_of_)];
      if (distance == distance_[entry]) column = entry;
    }
    return {row_of_[column], radius_ - value_[row_of_[column]]};
  }

  // Raises the prices until the path is tight, and exchanges along it. False if there is no path.
  bool finish() {
    if (end_ == kNone) return false;
    for (const Index column : touched_) {
      const Cost rise = shortest_ - std::exchange(distance_[column], kInfinite<Cost>);
      if (rise <= 0) continue;
      matching_.price[column] += rise;
      value_[row_of_[column]] += rise;
    }
    for (Index column = end_; column != kNone;) {
      const auto [cost, row] = via_[column];
      row_of_[column] = row;
      value_[row] = cost + matching_.price[column];
      column = std::exchange(matching_.column_of[row], column);
    }
    touched_.clear();
    heap_.clear();
    at_radius_.clear();
    put_off_.clear();
    taken_ = 0;
    return true;
  }

 private:
  Matching<Cost> matching_;
  std::vector<Index> row_of_;
  std::vector<Cost> value_;  // by row: cost + price of its column
  std::vector<Cost> distance_;
  std::vector<std::pair<Cost, Index>> via_;  // by column: the cost and the row of the edge that it is reached by
  std::vector<Index> touched_;
  QuadHeap<Cost> heap_;           // of columns and, past their numbers, of places in `put_off_`
  std::vector<Index> at_radius_;  // Ties need no heap. The first `taken_` have been visited.
  std::size_t taken_ = 0;
  std::vector<Visit> put_off_;
  Cost radius_ = 0, shortest_ = 0;
  Index end_ = kNone;
};

}  // namespace matchbound
