// Long rows of edges, read as a table.
#pragma once

#include "relax/flow/cost_table.hpp"
#include "relax/matching/rows.hpp"

namespace matchbound {

template <class Narrow>
class RowsTable final : public CostTable {
 public:
  // The columns of each row are rising.
  RowsTable(const SparseRows<Narrow>& edges, std::int64_t largest_cost)
      : CostTable(edges.rows(), edges.columns, largest_cost,
                  edges.edges() == std::int64_t{edges.rows()} * edges.columns),
        edges_(edges) {}

  static bool suits(const SparseRows<Narrow>& edges) {
    if (!is_dense(edges.rows(), edges.columns, edges.edges())) return false;
    std::int64_t falls = 0;
    for (Index row = 0; row < edges.rows(); ++row) {
      for (auto edge = edges.start[row] + 1; edge < edges.start[row + 1]; ++edge) {
        falls += edges.column[edge] <= edges.column[edge - 1];
      }
    }
    return falls == 0;
  }

  const std::int64_t* row(Index row, std::int64_t* room) const override {
    const Narrow* cost = edges_.cost.data() + edges_.start[row];
    if (edges_.degree(row) < columns) {
      std::fill_n(room, columns, kAbsent);
      edges_.scan(row, [room](Index column, std::int64_t own) { room[column] = own; });
    } else if constexpr (std::is_same_v<Narrow, std::int64_t>) {
      return cost;
    } else {
      std::copy_n(cost, columns, room);
    }
    return room;
  }

  std::int64_t at(Index row, Index column) const override {
    if (edges_.degree(row) == columns) return edges_.cost[edges_.start[row] + column];
    const auto own = edges_.column.subspan(edges_.start[row], edges_.degree(row));
    const auto found = std::ranges::lower_bound(own, column);
    return found == own.end() || *found != column ? kAbsent : edges_.cost[edges_.start[row] + (found - own.begin())];
  }

 private:
  const SparseRows<Narrow>& edges_;
};

}  // namespace matchbound
