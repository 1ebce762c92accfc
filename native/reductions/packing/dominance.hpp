// Drops the rows that others imply, and the sets that others can replace.
//
// Invariant: a packing of the sets that are left, on the rows that are left, holds on all rows; and one of the best
// packings is of that kind.
#pragma once

#include "common/poll.hpp"
#include "relax/packing/set_system.hpp"

namespace matchbound::packing {

class Dominance {
 public:
  explicit Dominance(SetSystem system)
      : system_(std::move(system)), has_set_(system_.sets(), true), has_row_(system_.rows(), true) {}

  // The effort is held to some passes over the input.
  void run(Poll& poll) {
    const std::int64_t limit = kLeastWork + kPasses * std::int64_t{count_of(system_.row)};
    for (bool has_changed = true; has_changed && poll.spent() < limit;) {
      has_changed = false;
      compact(poll);
      for (Index row = 0; row < system_.rows() && poll.spent() < limit; ++row)
        has_changed |= has_row_[row] && compare_row(row, poll);
      compact(poll);
      for (Index set = 0; set < system_.sets() && poll.spent() < limit; ++set)
        has_changed |= has_set_[set] && bar_supersets(set, poll);
    }
  }

  const std::vector<std::uint8_t>& has_set() const { return has_set_; }
  const std::vector<std::uint8_t>& has_row() const { return has_row_; }

 private:
  static constexpr std::int64_t kLeastWork = 1'000'000, kPasses = 100;

  // Takes what has been dropped out of the lists. Sets and rows keep their numbers.
  void compact(Poll& poll) {
    signature_.assign(system_.sets(), 0);
    exact_rows_.assign(system_.sets(), 0);
    Index kept = 0;
    for (Index set = 0, first = 0; set < system_.sets(); first = std::exchange(system_.start[++set], kept)) {
      for (Index at = first; at < system_.start[set + 1] && has_set_[set]; ++at) {
        const Index row = system_.row[at];
        if (!has_row_[row]) continue;
        system_.row[kept++] = row;
        signature_[set] |= std::uint64_t{1} << (row & 63);
        exact_rows_[set] += system_.is_exact[row];
      }
    }
    system_.row.resize(kept);
    system_.index_holders();
    poll.spend(5 * std::int64_t{kept} + system_.sets() + system_.rows());
  }

  bool holds(Index set, Index row) const { return std::ranges::binary_search(system_.rows_of(set), row); }

  // Looks for rows that all of this row's sets have. Any such row implies this one, unless this one is exact. In that
  // case the other row is always filled by one of these sets: its other sets are barred, and it goes.
  bool compare_row(Index row, Poll& poll) {
    if (!system_.is_exact[row] && system_.holders.of(row).size() < 2) return has_row_[row] = false, true;
    Index sets = 0;
    wider_.clear();
    for (const Index set : system_.holders.of(row)) {
      if (!has_set_[set]) continue;
      if (!sets++) wider_.assign(system_.rows_of(set).begin(), system_.rows_of(set).end());
      poll.spend(3 * count_of(wider_));
      std::erase_if(wider_, [&](Index other) { return other == row || !has_row_[other] || !holds(set, other); });
      if (wider_.empty() && sets > 1) return false;
    }
    if (!system_.is_exact[row]) return has_row_[row] = false, true;
    for (const Index other : wider_) {
      for (const Index set : system_.holders.of(other)) has_set_[set] &= holds(set, row);
      poll.spend(3 * count_of(system_.holders.of(other)));
      has_row_[other] = false;
    }
    return !wider_.empty();
  }

  // Bars each set that has all of this set's rows and no other exact one, and is worth no more.
  bool bar_supersets(Index set, Poll& poll) {
    const auto rows = system_.rows_of(set);
    if (rows.empty()) return false;
    const auto rivals =
        system_.holders.of(std::ranges::min(rows, {}, [&](Index row) { return system_.holders.of(row).size(); }));
    bool any = false;
    poll.spend(count_of(rows) + count_of(rivals));
    for (const Index other : rivals) {
      if (signature_[set] & ~signature_[other] || system_.value[other] > system_.value[set]) continue;
      if (other == set || !has_set_[other] || exact_rows_[other] != exact_rows_[set]) continue;
      poll.spend(count_of(system_.rows_of(other)));
      if (std::ranges::includes(system_.rows_of(other), rows)) has_set_[other] = false, any = true;
    }
    return any;
  }

  SetSystem system_;
  std::vector<std::uint8_t> has_set_, has_row_;
  std::vector<std::uint64_t> signature_;  // by set: a bit for each of its rows, modulo 64
  std::vector<Index> exact_rows_, wider_;
};

}  // namespace matchbound::packing
