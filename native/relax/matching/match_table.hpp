// Linear assignment on a table. Shortest augmenting paths go first, since they read an easy table only once. If they
// grow long, the table is solved as a transport problem, which minds neither ties nor geometry.
#pragma once

#include <optional>
#include <ranges>

#include "relax/flow/transport.hpp"
#include "relax/matching/table_paths.hpp"

namespace matchbound {

// The least prices at which the matching is optimal, from any such prices that are not negative. How far each can fall
// is the length of a shortest path, in reduced costs.
template <class Cost>
void lower_prices(const CostTable& table, Matching<Cost>& matching, Poll& poll) {
  PricedRow<Cost> priced(table);
  std::vector<Cost> fall = matching.price;
  std::vector<Index> rows(table.rows);
  std::iota(rows.begin(), rows.end(), 0);
  while (!rows.empty()) {
    const auto next = std::ranges::min_element(rows, {}, [&](Index row) { return fall[matching.column_of[row]]; });
    const Index row = *next;
    *next = rows.back();
    rows.pop_back();
    const Cost base = fall[matching.column_of[row]] - priced.load(row, matching.price.data());
    for (Index column = 0; column < table.columns; ++column) {
      fall[column] = std::min(fall[column], base + priced.values()[column]);
    }
    poll.spend(table.columns);
  }
  for (Index column = 0; column < table.columns; ++column) matching.price[column] -= fall[column];
}

template <class Cost>
std::vector<Index> columns_taken(const CostTable& table, const Transport<Cost>& transport) {
  std::vector<Index> column_of(table.rows, kNone);
  transport.visit_flow([&](Index row, Index column, Flow) { column_of[row] = column; });
  return column_of;
}

// Gives each row that has no column its best free one, and measures the matching against the bound of the prices.
template <class Cost>
Interim interim_of(const CostTable& table, Matching<Cost> matching) {
  PricedRow<Cost> priced(table);
  std::vector<bool> is_taken(table.columns);
  for (const Index column : matching.column_of) {
    if (column != kNone) is_taken[column] = true;
  }
  Wide excess = std::accumulate(matching.price.begin(), matching.price.end(), Wide{0});
  for (Index row = 0; row < table.rows; ++row) {
    excess -= priced.load(row, matching.price.data());
    Index& own = matching.column_of[row];
    if (own == kNone) {
      const auto value = [&](Index column) { return is_taken[column] ? kInfinite<Cost> : priced.values()[column]; };
      own = std::ranges::min(std::views::iota(0, table.columns), {}, value);
      if (value(own) >= kInfinite<Cost>) return {};
      is_taken[own] = true;
    }
    excess += priced.cost(own);
  }
  return {std::move(matching.column_of), excess};
}

// The mean magnitude of the costs of the rows that have a column.
inline double mean_magnitude(const CostTable& table, std::span<const Index> column_of) {
  double total = 0;
  for (Index row = 0; row < table.rows; ++row) {
    if (column_of[row] != kNone) total += std::abs(static_cast<double>(table.at(row, column_of[row])));
  }
  return total / table.rows;
}

// What a caller that needs no prices allows, and what is made of it.
struct Leeway {
  double share = 0;        // of a typical cost in the matching
  std::int64_t slack = 0;  // The matching misses the optimum by at most twice this for each row.
};

// With no `leeway` the matching is optimal, and has the least prices. A stop may leave a matching in `interim`, unless
// that is null.
// Limit: 64 bits do for `Cost` if they do for the transport problem. Throws if a price passes kLargest<Cost>.
template <class Cost>
std::optional<Matching<Cost>> match_table(const CostTable& table, Leeway* leeway, Poll& poll, Interim* interim) {
  constexpr std::int64_t kPasses = 12, kWorkPerNode = 4000;  // what the transport problem takes, in cells read
  TablePaths<Cost> paths(table);
  const Ending ending = paths.run(kPasses * table.cells() + kWorkPerNode * (table.rows + table.columns), poll);
  if (ending == Ending::kSolved) return paths.take();
  if (ending == Ending::kInfeasible) return std::nullopt;
  const std::vector<Flow> ones(table.columns, 1);
  if (leeway) leeway->slack = static_cast<std::int64_t>(leeway->share * mean_magnitude(table, paths.take().column_of));
  Transport<Cost> transport({table, std::span(ones).first(table.rows), ones, {}, leeway ? leeway->slack : 0}, poll);
  try {
    if (!transport.run(poll)) return std::nullopt;
    Matching<Cost> matching{columns_taken(table, transport), transport.prices()};
    if (!leeway) lower_prices(table, matching, poll);
    return matching;
  } catch (...) {
    if (interim) *interim = interim_of<Cost>(table, {columns_taken(table, transport), transport.prices_so_far()});
    throw;
  }
}

}  // namespace matchbound
