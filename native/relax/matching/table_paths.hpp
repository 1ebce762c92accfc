// Linear assignment on a table by shortest augmenting paths, for as long as they stay cheap.
//
// A row keeps a shortlist of its best columns, and a bar that the cost + price of no other column is below. Prices only
// rise, so the bar holds for good. A search reads the whole row only if its radius grows as far as the bar.
#pragma once

#include <memory>

#include "relax/flow/cost_table.hpp"
#include "relax/matching/path_search.hpp"

namespace matchbound {

template <class Cost>
class TablePaths {
 public:
  explicit TablePaths(const CostTable& table)
      : table_(table),
        search_(table.rows, table.columns),
        priced_(table),
        lists_(std::make_unique_for_overwrite<Shortlist[]>(table.rows)),
        free_(table.columns) {
    std::iota(free_.begin(), free_.end(), 0);
  }

  // Gives up once it has spent `effort`, or the latest few rows suggest that those that are left would take as much.
  // Searches that read row after row are the mark of a table on which they will soon grow far longer.
  Ending run(std::int64_t effort, Poll& poll) {
    constexpr std::int64_t kGrowth = 2, kRereadingWeight = 3, kFewestHardRows = 3;
    const std::int64_t before = poll.spent(), window = std::max(table_.rows / 32, 8);
    std::int64_t pace = 0;  // about the work of the last `window` rows, besides reading each once
    for (Index row = 0; row < table_.rows; ++row) {
      const std::int64_t allowed = effort * window / (kGrowth * (table_.rows - row));
      if (pace > allowed || poll.spent() - before > effort) return Ending::kGaveUp;
      const std::int64_t start = poll.spent() + table_.columns;
      if (!add_row(row, poll)) return Ending::kInfeasible;
      const std::int64_t omen = kRereadingWeight * std::max(rereadings_ - 1, 0) * (table_.columns + kPickWork);
      pace += std::min(poll.spent() - start + omen, allowed / kFewestHardRows) - pace / window;
    }
    return Ending::kSolved;
  }

  Matching<Cost> take() { return search_.take(); }

 private:
  using Visit = PathSearch<Cost>::Visit;
  static constexpr Index kKept = 16;
  static constexpr std::int64_t kListWork = 200, kPickWork = 500;  // in cells read

  struct Shortlist {
    Cost bar;
    Index count;
    bool is_on_plateau;  // It has more ties than a list holds, so a new list would be no better.
    Index column[kKept];
    std::int64_t cost[kKept];
  };

  // Most rows find a free column among their cheapest. While nearly all do, few would ever use a shortlist.
  bool add_row(Index row, Poll& poll) {
    rereadings_ = 0;
    lists_[row].is_on_plateau = false;
    const Cost least = load(row, poll);
    if (least >= kInfinite<Cost>) return false;
    if (8 * searches_ <= row) {
      lists_[row].bar = least;
      lists_[row].count = 0;
      picked_.clear();
      priced_.list_equal(least, static_cast<Index>(mix(row) % table_.columns), kKept, picked_);
    } else {
      renew_list(row, poll);
    }
    for (const Index column : picked_) {
      if (!search_.is_free(column) || priced_.values()[column] != least) continue;
      search_.match(row, column, least);
      return true;
    }
    ++searches_;
    if (lists_[row].count == 0) renew_list(row, poll);
    for (Visit visit = search_.start(row); visit.row != kNone; visit = search_.next()) {
      visit.returns == 0 ? scan_list(visit, poll) : scan_row(visit, poll);
    }
    return search_.finish();
  }

  Cost load(Index row, Poll& poll) {
    if (std::exchange(loaded_, row) != row) {
      least_ = priced_.load(row, search_.matching().price.data());
      poll.spend(table_.columns);
    }
    return least_;
  }

  void renew_list(Index row, Poll& poll) {
    Shortlist& list = lists_[row];
    list.bar = priced_.pick(kKept, kInfinite<Cost>, poll.spent(), picked_);
    list.count = count_of(picked_);
    for (Index k = 0; k < list.count; ++k) {
      list.column[k] = picked_[k];
      list.cost[k] = priced_.cost(picked_[k]);
    }
    poll.spend(kPickWork);
  }

  void scan_list(const Visit& visit, Poll& poll) {
    const Shortlist& list = lists_[visit.row];
    unsigned nearer = 0;  // A branch for each column would often be mispredicted.
    for (Index k = 0; k < list.count; ++k)
      nearer |= unsigned{search_.is_nearer(visit, list.column[k], list.cost[k])} << k;
    for (; nearer; nearer &= nearer - 1) {
      search_.reach(visit, list.column[std::countr_zero(nearer)], list.cost[std::countr_zero(nearer)]);
    }
    if (list.bar < kInfinite<Cost>) search_.put_off(visit, visit.base + list.bar);
    poll.spend(kListWork);
  }

  // A new shortlist usually lasts for the rest of the search. If it does not, every column is offered.
  void scan_row(const Visit& visit, Poll& poll) {
    load(visit.row, poll);
    Shortlist& list = lists_[visit.row];
    rereadings_ += !list.is_on_plateau;
    if (visit.returns == 1 && !list.is_on_plateau) {
      renew_list(visit.row, poll);
      list.is_on_plateau = visit.base + list.bar <= search_.radius();
      if (!list.is_on_plateau) return scan_list(visit, poll);
    }
    std::erase_if(free_, [&](Index column) { return !search_.is_free(column); });
    const Index nearest = std::ranges::min(free_, {}, [&](Index column) { return priced_.cost(column); });
    if (priced_.cost(nearest) != kAbsent) search_.reach(visit, nearest, priced_.cost(nearest));
    poll.spend(4 * count_of(free_));
    if (search_.shortest() <= search_.radius()) return;
    picked_.clear();
    priced_.list_nearer(visit.base, search_.distances(), search_.shortest(), picked_);
    for (const Index column : picked_) {
      if (priced_.cost(column) != kAbsent) search_.reach(visit, column, priced_.cost(column));
    }
    poll.spend(table_.columns / 2 + 20 * std::int64_t{count_of(picked_)});
  }

  const CostTable& table_;
  PathSearch<Cost> search_;
  PricedRow<Cost> priced_;
  std::unique_ptr<Shortlist[]> lists_;  // of the rows that have been added
  std::vector<Index> free_;             // Every free column is among these.
  std::vector<Index> picked_;
  Index searches_ = 0;
  Index rereadings_ = 0;  // in the latest search
  Index loaded_ = kNone;  // Prices change only just before a new row is loaded, so this one's values are up to date.
  Cost least_ = 0;        // of those values
};

}  // namespace matchbound
