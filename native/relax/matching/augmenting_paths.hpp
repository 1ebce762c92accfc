// Linear assignment on lists of edges by shortest augmenting paths, one row at a time, in O(n m log n).
#pragma once

#include "relax/matching/path_search.hpp"

namespace matchbound {

template <class Cost, class Rows>
class AugmentingPaths {
 public:
  explicit AugmentingPaths(const Rows& rows) : rows_(rows), search_(rows.rows(), rows.columns) {}

  Ending run(std::int64_t effort, Poll& poll) {
    effort += poll.spent();
    for (Index row = 0; row < rows_.rows(); ++row) {
      if (poll.spent() > effort) return Ending::kGaveUp;
      if (!take_cheapest(row, poll) && !augment(row, poll)) return Ending::kInfeasible;
    }
    MATCHBOUND_ASSERT(is_optimal_within<Cost>(0, rows_, 1, search_.matching()));
    return Ending::kSolved;
  }

  Matching<Cost> take() { return search_.take(); }

 private:
  // Most rows find a free column among their cheapest, and need no labels.
  bool take_cheapest(Index row, Poll& poll) {
    Cost least = kInfinite<Cost>;
    Index best = kNone;
    rows_.scan(row, [&](Index column, Cost cost) {
      if (cost > least) [[likely]]
        return;  // prices are not negative
      const Cost value = cost + search_.matching().price[column];
      if (value < least || (value == least && !search_.is_free(best))) least = value, best = column;
    });
    poll.spend(rows_.degree(row) / 2 + 1);
    if (best == kNone || !search_.is_free(best)) return false;
    search_.match(row, best, least);
    return true;
  }

  bool augment(Index origin, Poll& poll) {
    for (auto visit = search_.start(origin); visit.row != kNone; visit = search_.next()) {
      rows_.scan(visit.row, [&](Index column, Cost cost) {
        if (visit.base + cost < search_.shortest()) search_.reach(visit, column, cost);
      });
      poll.spend(rows_.degree(visit.row) + 8);
    }
    return search_.finish();
  }

  const Rows& rows_;
  PathSearch<Cost> search_;
};

}  // namespace matchbound
