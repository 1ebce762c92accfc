// Splits a subproblem into parts that share no row.
#pragma once

#include "common/counting_sort.hpp"
#include "common/union_find.hpp"
#include "relax/generalized/subproblem.hpp"

namespace matchbound::packing {

// Its items, edges and rows are numbered from 0, and its items have these ids in the whole.
struct Component {
  generalized::Subproblem subproblem;
  std::vector<Index> item_id;
};

// The components of at most `max_items`, the smallest first, and never the largest of all.
inline std::vector<Component> small_components(const generalized::Subproblem& whole, Index max_items) {
  const Index items = whole.items(), rows = count_of(whole.rows);
  UnionFind linked(items + rows);
  for (Index item = 0; item < items; ++item) {
    for (Index edge = whole.first_edge[item]; edge < whole.first_edge[item + 1]; ++edge) {
      for (const generalized::Entry& entry : whole.entries_of(edge)) {
        if (const Index leader = linked.find(item), other = linked.find(items + entry.row); leader != other)
          linked.merge_into(leader, other);
      }
    }
  }
  std::vector<Index> root_of(items + rows), roots, place(rows);
  for (Index at = 0; at < items + rows; ++at) root_of[at] = linked.find(at);
  const Groups items_of = counting_sort(std::span<const Index>(root_of).first(items), items + rows);
  const Groups rows_of = counting_sort(std::span<const Index>(root_of).last(rows), items + rows);
  for (Index root = 0; root < items + rows; ++root) {
    if (!items_of.of(root).empty()) roots.push_back(root);
  }
  std::ranges::sort(roots, {}, [&](Index root) { return std::pair(items_of.of(root).size(), root); });
  std::vector<Component> found;
  for (Index at = 0; at + 1 < count_of(roots) && count_of(items_of.of(roots[at])) <= max_items; ++at) {
    auto& [part, item_id] = found.emplace_back();
    for (const Index row : rows_of.of(roots[at])) {
      place[row] = count_of(part.rows);
      part.rows.push_back({place[row], whole.rows[row].lower, whole.rows[row].upper});
    }
    for (const Index item : items_of.of(roots[at])) {
      for (Index edge = whole.first_edge[item]; edge < whole.first_edge[item + 1]; ++edge) {
        for (const auto [row, value] : whole.entries_of(edge)) part.entries.push_back({place[row], value});
        part.first_entry.push_back(count_of(part.entries));
        part.edges.push_back({count_of(part.edges), whole.edges[edge].cost});
      }
      part.first_edge.push_back(count_of(part.edges));
      part.item_id.push_back(part.items());
      item_id.push_back(whole.item_id[item]);
    }
    part.settled.assign(part.items(), kNone);
  }
  return found;
}

}  // namespace matchbound::packing
