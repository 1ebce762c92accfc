// Finds a row's best and second-best column at today's prices.
//
// While prices only rise, a long row keeps a shortlist of its best columns and the value of the next one. So
// a dense problem is in effect solved on each row's few cheapest columns, and a row is priced in full only
// when its shortlist has run out.
#pragma once

#include "relax/matching/rows.hpp"

namespace matchbound {

template <class Cost>
struct Bid {
  Index column = kNone;
  Cost best = kInfinite<Cost>, second = kInfinite<Cost>;  // cost + price; `second` may be understated

  void consider(Index other, Cost value) {
    second = std::min(second, std::max(best, value));
    column = value < best ? other : column;
    best = std::min(best, value);
  }
};

template <class Cost, class Rows>
class Bidders {
 public:
  Bidders(const Rows& rows, Cost factor, bool prices_only_rise) : rows_(rows), factor_(factor) {
    if (prices_only_rise && rows.edges() > std::int64_t{3} * kKept * rows.rows()) lists_.resize(rows.rows());
  }

  Bid<Cost> bid(Index row, const std::vector<Cost>& price, Poll& poll) {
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
  static constexpr Index kKept = 16;

  struct Shortlist {
    Cost bar = -kInfinite<Cost>;  // no other column is worth less
    Index count = 0;
    Index column[kKept];
    Cost cost[kKept];
  };

  // Ties go to the columns from a point that differs by row, or all rows would want the same few.
  void refresh(Index row, const std::vector<Cost>& price, Poll& poll) {
    const auto origin = static_cast<std::uint32_t>(mix(row) % rows_.columns);
    Cost bar = kInfinite<Cost>;
    std::uint32_t bar_lot = 0;
    Shortlist& list = lists_[row];
    const auto cut = [&] {
      std::nth_element(pool_.begin(), pool_.begin() + kKept, pool_.end());
      std::tie(bar, bar_lot) = pool_[kKept];
      pool_.resize(kKept + 1);
    };
    pool_.clear();
    const Cost* prices = price.data();
    rows_.scan(row, [&, factor = factor_](Index column, Cost cost) {
      const Cost value = cost * factor + prices[column];
      if (value > bar) [[likely]]
        return;
      const std::uint32_t lot = column - origin;
      if (value == bar && lot > bar_lot) return;
      pool_.push_back({value, lot});
      if (count_of(pool_) == 4 * kKept) cut();
    });
    if (count_of(pool_) > kKept) cut();
    list.bar = bar, list.count = std::min(count_of(pool_), kKept);
    for (Index k = 0; k < list.count; ++k) {
      list.column[k] = static_cast<Index>(pool_[k].second + origin);
      list.cost[k] = pool_[k].first - price[list.column[k]];
    }
    poll.spend(rows_.degree(row));
  }

  const Rows& rows_;
  Cost factor_;
  std::vector<Shortlist> lists_;
  std::vector<std::pair<Cost, std::uint32_t>> pool_;
};

}  // namespace matchbound
