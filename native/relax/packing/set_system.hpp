// Sets with values on rows. No two chosen sets share a row, and an exact row must be in one of them.
#pragma once

#include "common/counting_sort.hpp"
#include "relax/generalized/subproblem.hpp"

namespace matchbound::packing {

struct SetSystem {
  std::vector<Index> start{0}, row;  // Set s has the rows from start[s] up to start[s + 1], rising.
  std::vector<std::int64_t> value;   // Their magnitudes add up to less than 2^62.
  std::vector<std::uint8_t> is_exact;
  Groups holders;  // by row: its sets, rising

  Index sets() const { return count_of(value); }
  Index rows() const { return count_of(is_exact); }
  std::span<const Index> rows_of(Index set) const { return {row.data() + start[set], row.data() + start[set + 1]}; }

  // Its rows must have been appended to `row`.
  void add_set(std::int64_t worth) {
    start.push_back(count_of(row));
    value.push_back(worth);
  }

  // It must follow the last set.
  void index_holders() {
    holders = counting_sort(std::span<const Index>(row), rows());
    std::vector<Index> set_at(row.size());
    for (Index set = 0; set < sets(); ++set)
      std::fill(set_at.begin() + start[set], set_at.begin() + start[set + 1], set);
    for (Index& at : holders.order) at = set_at[at];
  }
};

// The free sets of a subproblem whose items are sets: the first edge leaves one, and the second takes it.
struct FreeSets : SetSystem {
  std::vector<Index> id;        // by set: its item's
  std::vector<Index> settled;   // the ids of the items that the subproblem has settled as taken
  std::int64_t empty_cost = 0;  // what the free items cost if no set is taken

  explicit FreeSets(const generalized::Subproblem& subproblem) {
    for (const generalized::Row& limits : subproblem.rows) is_exact.push_back(limits.lower > 0);
    // Propagation may have ended before it has dropped all the sets of a row that is full.
    const auto is_full = [&](generalized::Entry entry) { return subproblem.rows[entry.row].upper < 1; };
    for (Index item = 0; item < subproblem.items(); ++item) {
      const Index leave = subproblem.first_edge[item];
      empty_cost += subproblem.edges[leave].cost;
      if (std::ranges::any_of(subproblem.entries_of(leave + 1), is_full)) continue;
      for (const generalized::Entry& entry : subproblem.entries_of(leave + 1)) row.push_back(entry.row);
      add_set(subproblem.edges[leave].cost - subproblem.edges[leave + 1].cost);
      id.push_back(subproblem.item_id[item]);
    }
    index_holders();
    for (Index item = 0; item < count_of(subproblem.settled); ++item) {
      if (subproblem.settled[item] == 2 * item + 1) settled.push_back(item);
    }
  }

  // What the free items cost in the solution that takes the sets with these ids, rising.
  std::int64_t cost_of(std::span<const Index> ids) const {
    std::int64_t cost = empty_cost;
    for (Index set = 0; set < sets(); ++set) cost -= std::ranges::binary_search(ids, id[set]) ? value[set] : 0;
    return cost;
  }

  // The ids of these sets and of the settled ones, rising.
  std::vector<Index> completed(std::span<const Index> chosen) const {
    std::vector<Index> all = settled;
    for (const Index set : chosen) all.push_back(id[set]);
    std::ranges::sort(all);
    return all;
  }
};

}  // namespace matchbound::packing
