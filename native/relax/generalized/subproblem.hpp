// What is left of a generalized assignment at one node: each free item takes one of its edges, and each row's
// sum over the edges taken must lie within its limits.
//
// A subproblem never changes; restricting it makes a smaller one (see propagation.hpp). Items, edges and rows keep the
// order of their ids, which are their places in the first subproblem. Everything here is exact.
#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound::generalized {

inline constexpr Wide kNoLimit = kInfinite<Wide>;

struct Entry {
  Index row;
  std::int64_t value;
};

struct Edge {
  Index id;
  std::int64_t cost;  // at least 0
};

struct Row {
  Index id;
  Wide lower, upper;  // less what the settled items add; ±kNoLimit where nothing can break the limit
};

// The decisions that lead to a node: edge ids, and whether those edges are taken.
using Path = std::vector<std::pair<Index, bool>>;

// The place of `id` in a list that is sorted by id, or kNone.
template <class Member>
Index place_of(const std::vector<Member>& members, Index id) {
  const auto found = std::ranges::lower_bound(members, id, {}, &Member::id);
  return found != members.end() && found->id == id ? static_cast<Index>(found - members.begin()) : kNone;
}

struct Subproblem {
  // Row ids below `bins` are the bins' loads. From there up to `first_side_row` they are cliques: at most one of
  // some edges into one bin, whose items are neighbours in the order. An edge is in at most one row of each kind.
  Index bins = 0, first_side_row = 0;
  // If the cliques are chained, an edge may be in several, which are then neighbours. Their items may be any.
  bool is_chained = false;

  std::vector<Index> item_id;
  std::vector<Index> first_edge{0};  // by item
  std::vector<Edge> edges;
  std::vector<Index> first_entry{0};  // by edge
  std::vector<Entry> entries;
  std::vector<Row> rows;

  std::vector<Index> settled;  // by item id: the id of its edge, or kNone while it is free
  Wide settled_cost = 0;

  Index items() const { return count_of(item_id); }

  std::span<const Entry> entries_of(Index edge) const {
    return {entries.data() + first_entry[edge], entries.data() + first_entry[edge + 1]};
  }

  Index item_of(Index edge) const {
    return static_cast<Index>(std::ranges::upper_bound(first_edge, edge) - first_edge.begin()) - 1;
  }

  // Whether an item has been settled on the edge with this id.
  bool has_settled(Index id) const { return std::ranges::find(settled, id) != settled.end(); }

  // Whether items, edges and rows come by rising id, and each edge's entries by rising row.
  bool is_ordered() const {
    const auto rises = [](const auto& list, auto key) {
      return std::ranges::adjacent_find(list, std::greater_equal{}, key) == list.end();
    };
    for (Index edge = 0; edge < count_of(edges); ++edge) {
      if (!rises(entries_of(edge), &Entry::row)) return false;
    }
    return rises(item_id, std::identity{}) && rises(edges, &Edge::id) && rises(rows, &Row::id);
  }

  // No solution costs more than `settled_cost` plus this.
  Wide dearest() const {
    Wide total = 0;
    for (Index item = 0; item < items(); ++item) {
      std::int64_t most = 0;
      for (Index edge = first_edge[item]; edge < first_edge[item + 1]; ++edge) most = std::max(most, edges[edge].cost);
      total += most;
    }
    return total;
  }

  // Each item's edge with the greatest fraction.
  std::vector<Index> rounded(std::span<const double> fraction) const {
    std::vector<Index> taken;
    for (Index item = 0; item < items(); ++item) {
      const auto best = std::max_element(fraction.begin() + first_edge[item], fraction.begin() + first_edge[item + 1]);
      taken.push_back(static_cast<Index>(best - fraction.begin()));
    }
    return taken;
  }

  // Whether taking these edges, one for each item, keeps every row within its limits.
  bool admits(std::span<const Index> taken) const {
    std::vector<Wide> sum(rows.size());
    for (const Index edge : taken) {
      for (const Entry& entry : entries_of(edge)) sum[entry.row] += entry.value;
    }
    for (Index row = 0; row < count_of(rows); ++row) {
      if (sum[row] < rows[row].lower || sum[row] > rows[row].upper) return false;
    }
    return true;
  }

  // The ids of a whole solution's edges, by item id.
  std::vector<Index> completed(std::span<const Index> taken) const {
    std::vector<Index> all = settled;
    for (Index item = 0; item < items(); ++item) all[item_id[item]] = edges[taken[item]].id;
    return all;
  }
};

}  // namespace matchbound::generalized
