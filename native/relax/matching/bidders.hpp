// Finds a row's best and second-best column at today's prices.
//
// While prices only rise, a long row keeps a shortlist of its best columns and the value of the next one. So
// a dense problem is in effect solved on each row's few cheapest columns, and a row is priced in full only
// when its shortlist has run out. A short row does the same with the few that fit one cache line, once prices
// have found their level.
#pragma once

#include <array>

#include "relax/matching/rows.hpp"

namespace matchbound {

template <class Cost>
struct Bid {
  Index column = kNone;
  Cost best = kInfinite<Cost>, second = kInfinite<Cost>;  // cost + price; `second` may be understated

  void consider(Index other, Cost value) {
    second = std::min(second, std::max(best, value));
    column ^= -Index{value < best} & (column ^ other);  // A branch here would often be mispredicted.
    best = std::min(best, value);
  }
};

template <class Cost, class Rows>
class Bidders {
 public:
  Bidders(const Rows& rows, Cost factor, bool prices_only_rise)
      : rows_(rows), factor_(factor), prices_only_rise_(prices_only_rise) {
    if (prices_only_rise && rows.edges() > std::int64_t{3} * kKept * rows.rows()) lists_.resize(rows.rows());
  }

  bool has_short_rows() const { return lists_.empty(); }

  // Short rows bid on their favourites from now on, for as long as those are seldom chosen again.
  void try_favourites() {
    if (!has_short_rows() || !prices_only_rise_) return;
    credit_ = kChoosingCost * std::int64_t{rows_.rows()} + 1;
    favourites_.resize(rows_.rows());
  }

  void prefetch(std::span<const Index> rows) const {
    if (credit_ <= 0) return rows_.prefetch(rows);
    for (const Index row : rows) load_ahead(&favourites_[row]);
  }

  Bid<Cost> bid(Index row, const std::vector<Cost>& price, Poll& poll) {
    if (credit_ > 0) return bid_on_favourites(row, price, poll);
    Bid<Cost> found;
    if (lists_.empty()) {
      rows_.scan(row, [&](Index column, Cost cost) { found.consider(column, cost * factor_ + price[column]); });
      poll.spend(rows_.degree(row) + 4);
      return found;
    }
    for (Shortlist& list = lists_[row];; found = {}, refresh(row, price, poll)) {
      for (Index k = 0; k < list.count; ++k) found.consider(list.column[k], list.cost[k] + price[list.column[k]]);
      poll.spend(kKept);
      if (found.best > list.bar) continue;
      found.second = std::min(found.second, list.bar);
      return found;
    }
  }

  // How far apart the values on a typical shortlist lie; 0 if there are no shortlists.
  Cost typical_spread(const std::vector<Cost>& price, Poll& poll) {
    std::vector<Cost> spreads;
    for (Index row = 0; row < count_of(lists_); ++row) {
      const Cost best = bid(row, price, poll).best;
      spreads.push_back(std::max(lists_[row].bar - best, factor_));
    }
    if (spreads.empty()) return 0;
    std::ranges::nth_element(spreads, spreads.begin() + spreads.size() / 2);
    return spreads[spreads.size() / 2];
  }

 private:
  static constexpr Index kKept = 16, kFavourites = 4;
  static constexpr Index kChoosingCost = 3;  // in what a bid on the favourites saves

  struct Shortlist {
    Cost bar = -kInfinite<Cost>;  // no other column is worth less
    Index count = 0;
    Index column[kKept];
    Cost cost[kKept];
  };

  // The shortlist of a short row. A place that it cannot fill has an infinite cost.
  struct alignas(64) Favourites {
    Cost bar = -kInfinite<Cost>;
    Cost cost[kFavourites] = {};
    Index column[kFavourites] = {};
  };

  Bid<Cost> bid_on_favourites(Index row, const std::vector<Cost>& price, Poll& poll) {
    const Favourites& list = favourites_[row];
    Bid<Cost> found;
    for (Index k = 0; k < kFavourites; ++k) found.consider(list.column[k], list.cost[k] + price[list.column[k]]);
    poll.spend(kFavourites + 4);
    if (found.best > list.bar) return choose_favourites(row, price, poll);
    ++credit_;
    found.second = std::min(found.second, list.bar);
    return found;
  }

  // An insertion sort with no branches. The row has an edge.
  Bid<Cost> choose_favourites(Index row, const std::vector<Cost>& price, Poll& poll) {
    Cost values[kFavourites + 1];
    Index columns[kFavourites + 1] = {};
    std::ranges::fill(values, kInfinite<Cost>);
    rows_.scan(row, [&](Index column, Cost cost) {
      Cost value = cost * factor_ + price[column];
      for (Index k = 0; k <= kFavourites; ++k) {
        const Index exchanged = -Index{value < values[k]} & (columns[k] ^ column);
        columns[k] ^= exchanged, column ^= exchanged;
        const Cost lower = std::min(value, values[k]);
        value += values[k] - lower, values[k] = lower;
      }
    });
    Favourites& list = favourites_[row];
    for (Index k = 0; k < kFavourites; ++k) list.column[k] = columns[k], list.cost[k] = values[k] - price[columns[k]];
    list.bar = values[kFavourites];
    credit_ -= kChoosingCost;
    poll.spend(rows_.degree(row));
    return {columns[0], values[0], values[1]};
  }

  // Ties go to the columns from a point that differs by row, or all rows would want the same few.
  void refresh(Index row, const std::vector<Cost>& price, Poll& poll) {
    const auto origin = static_cast<std::uint32_t>(mix(row) % rows_.columns);
    Cost bar = kInfinite<Cost>;
    std::uint32_t bar_lot = 0;
    Shortlist& list = lists_[row];
    Index pooled = 0;
    const auto cut = [&] {
      std::nth_element(pool_.begin(), pool_.begin() + kKept, pool_.begin() + pooled);
      std::tie(bar, bar_lot) = pool_[kKept];
      pooled = kKept + 1;
    };
    const Cost* prices = price.data();
    rows_.scan(row, [&, factor = factor_](Index column, Cost cost) {
      const Cost value = cost * factor + prices[column];
      if (value > bar) [[likely]]
        return;
      const std::uint32_t lot = column - origin;
      if (value == bar && lot > bar_lot) return;
      pool_[pooled++] = {value, lot};
      if (pooled == count_of(pool_)) cut();
    });
    if (pooled > kKept) cut();
    list.bar = bar, list.count = std::min(pooled, kKept);
    for (Index k = 0; k < list.count; ++k) {
      list.column[k] = static_cast<Index>(pool_[k].second + origin);
      list.cost[k] = pool_[k].first - price[list.column[k]];
    }
    poll.spend(rows_.degree(row));
  }

  const Rows& rows_;
  Cost factor_;
  bool prices_only_rise_;
  std::vector<Shortlist> lists_;
  std::vector<Favourites> favourites_;
  std::int64_t credit_ = 0;  // The favourites are in use while it is positive.
  std::array<std::pair<Cost, std::uint32_t>, 4 * kKept> pool_;
};

}  // namespace matchbound
