// Restricts a subproblem: drops some edges, then every edge that would push a row past a limit whatever the other
// items do, and so on. Items left with one edge are settled, and rows that nothing can break any more vanish.
//
// One rule serves all the constraints, because all are rows. A full bin closes to the items that no longer fit,
// a seated item shuts out its rivals, and a budget forbids what the cheapest choices elsewhere cannot make up for.
#pragma once

#include <optional>

#include "common/poll.hpp"
#include "relax/generalized/subproblem.hpp"

namespace matchbound::generalized {

class Propagation {
 public:
  explicit Propagation(const Subproblem& subproblem)
      : subproblem_(subproblem),
        alive_(subproblem.edges.size(), true),
        reach_(subproblem.rows.size()),
        range_(subproblem.rows.size()) {}

  void drop(Index edge) { alive_[edge] = false; }

  void take(Index edge) {
    const Index item = subproblem_.item_of(edge);
    for (Index other = subproblem_.first_edge[item]; other < subproblem_.first_edge[item + 1]; ++other) {
      if (other != edge) drop(other);
    }
  }

  // Nothing if there is no solution.
  std::optional<Subproblem> run(Poll& poll) {
    for (int round = 0;; ++round) {
      poll.spend(count_of(subproblem_.entries) + count_of(subproblem_.edges));
      if (!measure()) return std::nullopt;
      if (round == kMaxRounds || !tighten(poll)) return compact();
    }
  }

 private:
  // A chain of consequences may advance by one item a round. What is left is found at the next node.
  static constexpr int kMaxRounds = 16;

  struct Reach {
    Wide lowest, highest;
  };
  // What one item can add to a row.
  struct Range {
    Index item = kNone, edges = 0;
    std::int64_t lowest = 0, highest = 0;
  };

  // Finds the least and the most that each row can sum to.
  bool measure() {
    std::ranges::fill(reach_, Reach{0, 0});
    ranges_.clear();
    first_range_.assign(1, 0);
    for (Range& range : range_) range.item = kNone;
    for (Index item = 0; item < subproblem_.items(); ++item) {
      const Index first = count_of(ranges_);
      Index degree = 0;
      for (Index edge = subproblem_.first_edge[item]; edge < subproblem_.first_edge[item + 1]; ++edge) {
        if (!alive_[edge]) continue;
        ++degree;
        for (const auto [row, value] : subproblem_.entries_of(edge)) {
          Range& range = range_[row];
          if (range.item != item) {
            range = {item, 1, value, value};
            ranges_.push_back({row, 0, 0});
          } else {
            range = {item, range.edges + 1, std::min(range.lowest, value), std::max(range.highest, value)};
          }
        }
      }
      if (!degree) return false;
      for (auto& [row, lowest, highest] : std::span(ranges_).subspan(first)) {
        const Range& range = range_[row];
        lowest = range.edges < degree ? std::min<std::int64_t>(range.lowest, 0) : range.lowest;
        highest = range.edges < degree ? std::max<std::int64_t>(range.highest, 0) : range.highest;
        reach_[row].lowest += lowest;
        reach_[row].highest += highest;
      }
      first_range_.push_back(count_of(ranges_));
    }
    for (Index row = 0; row < count_of(reach_); ++row) {
      const Row& limits = subproblem_.rows[row];
      if (reach_[row].lowest > limits.upper || reach_[row].highest < limits.lower || limits.lower > limits.upper) {
        return false;
      }
    }
    return true;
  }

  // Whether it dropped an edge.
  bool tighten(Poll& poll) {
    bool dropped = false;
    for (Index item = 0; item < subproblem_.items(); ++item) {
      for (Index at = first_range_[item]; at < first_range_[item + 1]; ++at) {
        const auto [row, lowest, highest] = ranges_[at];
        const Wide high = lowest + (subproblem_.rows[row].upper - reach_[row].lowest);
        const Wide low = highest - (reach_[row].highest - subproblem_.rows[row].lower);
        if (high >= highest && low <= lowest) continue;
        poll.spend(subproblem_.first_edge[item + 1] - subproblem_.first_edge[item]);
        for (Index edge = subproblem_.first_edge[item]; edge < subproblem_.first_edge[item + 1]; ++edge) {
          if (!alive_[edge]) continue;
          if (const std::int64_t value = value_in(row, edge); value < low || value > high) {
            drop(edge);
            dropped = true;
          }
        }
      }
    }
    return dropped;
  }

  std::int64_t value_in(Index row, Index edge) const {
    const auto entries = subproblem_.entries_of(edge);
    const auto found = std::ranges::lower_bound(entries, row, {}, &Entry::row);
    return found != entries.end() && found->row == row ? found->value : 0;
  }

  Subproblem compact() const {
    Subproblem next;
    next.bins = subproblem_.bins;
    next.first_side_row = subproblem_.first_side_row;
    next.is_chained = subproblem_.is_chained;
    next.settled = subproblem_.settled;
    next.settled_cost = subproblem_.settled_cost;
    std::vector<Index> place(subproblem_.rows.size(), kNone);
    for (Index row = 0; row < count_of(place); ++row) {
      const auto [id, lower, upper] = subproblem_.rows[row];
      const bool has_lower = reach_[row].lowest<lower, has_upper = reach_[row].highest> upper;
      if (!has_lower && !has_upper) continue;
      place[row] = count_of(next.rows);
      next.rows.push_back({id, has_lower ? lower : -kNoLimit, has_upper ? upper : kNoLimit});
    }
    const auto kept = std::ranges::count(alive_, true);
    next.edges.reserve(kept);
    next.first_entry.reserve(kept + 1);
    next.entries.reserve(kept * (subproblem_.entries.size() / (subproblem_.edges.size() + 1) + 1));
    for (Index item = 0; item < subproblem_.items(); ++item) {
      const Index first = subproblem_.first_edge[item], last = subproblem_.first_edge[item + 1];
      const bool is_free = std::count(alive_.begin() + first, alive_.begin() + last, true) > 1;
      for (Index edge = first; edge < last; ++edge) {
        if (!alive_[edge]) continue;
        if (is_free) {
          keep(edge, place, next);
        } else {
          settle(item, edge, place, next);
        }
      }
      if (!is_free) continue;
      next.item_id.push_back(subproblem_.item_id[item]);
      next.first_edge.push_back(count_of(next.edges));
    }
    MATCHBOUND_ASSERT(next.is_ordered());
    return next;
  }

  void keep(Index edge, const std::vector<Index>& place, Subproblem& next) const {
    next.edges.push_back(subproblem_.edges[edge]);
    for (const auto [row, value] : subproblem_.entries_of(edge)) {
      if (place[row] != kNone) next.entries.push_back({place[row], value});
    }
    next.first_entry.push_back(count_of(next.entries));
  }

  void settle(Index item, Index edge, const std::vector<Index>& place, Subproblem& next) const {
    next.settled[subproblem_.item_id[item]] = subproblem_.edges[edge].id;
    next.settled_cost += subproblem_.edges[edge].cost;
    for (const auto [row, value] : subproblem_.entries_of(edge)) {
      if (place[row] == kNone) continue;
      Row& limits = next.rows[place[row]];
      if (limits.lower > -kNoLimit) limits.lower -= value;
      if (limits.upper < kNoLimit) limits.upper -= value;
    }
  }

  struct ItemRange {
    Index row;
    std::int64_t lowest, highest;
  };

  const Subproblem& subproblem_;
  std::vector<std::uint8_t> alive_;
  std::vector<Reach> reach_;  // by row
  std::vector<Range> range_;  // by row, of the item being measured
  std::vector<ItemRange> ranges_;
  std::vector<Index> first_range_;  // by item
};

}  // namespace matchbound::generalized
