// Dense transport by sifting: the network simplex runs on a few cells of each row and column, and the others are only
// priced. The prices of a coarser problem, which is solved the same way, choose the first cells.
//
// Invariant: a cell outside the working set carries nothing. So once the simplex is done and no such cell has a
// negative reduced cost, the flow is optimal.
//
// Throws if a potential passes kLargest<Cost>.
#pragma once

#include <functional>

#include "relax/flow/coarsening.hpp"
#include "relax/flow/network_simplex.hpp"

namespace matchbound {

// Each row sends its supply. Each column takes at most its demand, so all of it if the totals are equal.
struct TransportProblem {
  const CostTable& table;
  std::span<const Flow> supply, demand;
  std::function<Flow(Index, Index)> capacity;  // of a cell; empty if none can bind
  std::int64_t slack = 0;  // Reduced costs may be this far below 0, which spares the pivots that only sort out noise.

  // Nodes that send through the simplex's root pay more than this, which is more than any other way can cost.
  Wide detour() const {
    const Wide arcs = table.is_complete && !capacity ? 2 : table.rows + table.columns + 1;
    return arcs * (table.largest + slack) + 1;
  }
};

// Returns `solve(Cost{})`. Potentials rarely come near their worst case, so 64 bits get a try.
template <class Solve>
auto in_enough_bits(const TransportProblem& problem, Solve&& solve) {
  if (problem.detour() <= kLargest<std::int64_t> / 4) {
    try {
      return solve(std::int64_t{});
    } catch (const std::overflow_error&) {
    }
  }
  return solve(Wide{});
}

template <class Cost>
class Transport {
 public:
  Transport(const TransportProblem& problem, Poll& poll)
      : problem_(problem),
        rows_(problem.table.rows),
        columns_(problem.table.columns),
        spare_(std::reduce(problem.demand.begin(), problem.demand.end()) -
               std::reduce(problem.supply.begin(), problem.supply.end())),
        priced_(problem.table),
        estimate_(estimated_prices(poll)),
        potential_(rows_ + columns_ + (spare_ > 0)),
        latest_of_(rows_, kNone),
        best_offer_(columns_),
        best_row_(columns_),
        simplex_(start(poll)) {}

  // False if there is no flow.
  bool run(Poll& poll) {
    const std::int64_t pivots = kPivotsPerNode * std::int64_t{count_of(potential_)} / kChunks + 1;
    bool is_done = false;
    for (Index chunk = 0, calm = 0; calm < kChunks; chunk = (chunk + 1) % kChunks) {
      if (!is_done) {
        add_offers();
        is_done = simplex_.improve(pivots, problem_.slack, poll);
        for (Index node = 0; node < count_of(potential_); ++node) potential_[node] = simplex_.potential(node);
      }
      price_rows(chunk, false, poll);
      is_done &= offers_.empty();
      calm = is_done ? calm + 1 : 0;
    }
    return is_feasible();
  }

  bool is_feasible() const { return simplex_.unrouted() == 0; }

  // Calls `visit(row, column, amount)` for each cell that carries something.
  template <class Visit>
  void visit_flow(Visit&& visit) const {
    const std::vector<Flow> flow = simplex_.flows();
    for (Index arc = 0; arc < count_of(cells_); ++arc) {
      if (flow[arc] > 0 && cells_[arc].row < rows_) visit(cells_[arc].row, cells_[arc].column, flow[arc]);
    }
  }

  // The duals: a cell's reduced cost is cost + price - value. At the optimum the least price is 0, and so is that of a
  // column with room.
  std::vector<Cost> prices() const { return above_least_price(rows_, columns_); }
  std::vector<Cost> values() const { return above_least_price(0, rows_); }

  // For a run that was stopped. Until all the supply is routed, the simplex's own prices reflect its artificial arcs.
  std::vector<Cost> prices_so_far() const { return is_feasible() ? prices() : estimate_; }

 private:
  static constexpr Index kChunks = 4;  // The rows are priced in so many parts, with pivots in between.
  static constexpr Index kOffers = 8, kPivotsPerNode = 2;

  struct Offer {
    Index row, column;
    std::int64_t cost;
  };
  struct Cell {
    Index row, column;
    Index earlier;  // the row's previous cell in the working set
  };

  std::vector<Cost> above_least_price(Index first, Index count) const {
    const Cost least = *std::min_element(potential_.begin() + rows_, potential_.begin() + rows_ + columns_);
    std::vector<Cost> part(potential_.begin() + first, potential_.begin() + first + count);
    for (Cost& potential : part) potential -= least;
    return part;
  }

  std::vector<Cost> estimated_prices(Poll& poll) const {
    if (!CoarseTransport::is_worthwhile(problem_.table)) return std::vector<Cost>(columns_);
    const CoarseTransport coarse(problem_.table, problem_.supply, problem_.demand, poll);
    const StoredTable table = coarse.table();
    Transport<std::int64_t> solver({table, coarse.supply(), coarse.demand(), {}, coarse.scaled(problem_.slack)}, poll);
    solver.run(poll);
    return coarse.fine_prices<Cost>(solver.values(), poll);
  }

  // The nodes are the rows, the columns, and one that fills the spare room at no cost.
  NetworkSimplex<Cost> start(Poll& poll) {
    std::vector<Flow> supply(problem_.supply.begin(), problem_.supply.end());
    for (const Flow demand : problem_.demand) supply.push_back(-demand);
    if (spare_ > 0) supply.push_back(spare_);
    std::ranges::copy(estimate_, potential_.begin() + rows_);
    for (Index chunk = 0; chunk < kChunks; ++chunk) price_rows(chunk, true, poll);
    for (Index column = 0; spare_ > 0 && column < columns_; ++column) offers_.push_back({rows_ + columns_, column, 0});
    const auto [low, high] = std::ranges::minmax(potential_);
    return NetworkSimplex<Cost>(supply, potential_, static_cast<Cost>(problem_.detour()) + high - low);
  }

  // Offers the few best cells of each row in the chunk, and the best other one of each column. Later on these must have
  // a negative reduced cost. At first they need not, and each row's potential is set to its least value.
  void price_rows(Index chunk, bool is_first, Poll& poll) {
    std::ranges::fill(best_offer_, is_first ? kInfinite<Cost> / 2 : -problem_.slack);
    std::ranges::fill(best_row_, kNone);
    for (Index row = chunk; row < rows_; row += kChunks) {
      const Cost least = priced_.load(row, &potential_[rows_]);
      poll.spend(columns_);
      if (is_first && least < kInfinite<Cost>) potential_[row] = least;
      const Cost limit = is_first ? kInfinite<Cost> : potential_[row] - problem_.slack;
      if (least >= limit || !hide_working_cells(row, limit)) continue;
      priced_.pick(kOffers, limit, poll.spent(), picked_);
      for (const Index column : picked_) {
        offers_.push_back({row, column, priced_.cost(column)});
        priced_.hide(column);
      }
      offer_to_columns(row);
    }
    for (Index column = 0; column < columns_; ++column) {
      const auto row = static_cast<Index>(best_row_[column]);
      if (row == kNone) continue;
      const Cost cost = best_offer_[column] + potential_[row] - potential_[rows_ + column];
      offers_.push_back({row, column, static_cast<std::int64_t>(cost)});
    }
  }

  // False if no value below the limit is left.
  bool hide_working_cells(Index row, Cost limit) {
    bool has_hidden = false;
    for (Index arc = latest_of_[row]; arc != kNone; arc = cells_[arc].earlier) {
      has_hidden |= priced_.values()[cells_[arc].column] < limit;
      priced_.hide(cells_[arc].column);
    }
    return !has_hidden || priced_.find_least() < limit;
  }

  MATCHBOUND_WIDELY_VECTORISED void offer_to_columns(Index row) {
    const Cost *value = priced_.values(), own = potential_[row];
    Cost* best = best_offer_.data();
    std::int64_t* from = best_row_.data();
    const Index columns = columns_;
    MATCHBOUND_INDEPENDENT_ROUNDS
    for (Index column = 0; column < columns; ++column) {
      const Cost reduced = value[column] - own, old = best[column];
      const std::int64_t is_better = -std::int64_t{reduced < old};
      from[column] ^= is_better & (from[column] ^ row);
      best[column] = old ^ (is_better & (old ^ reduced));
    }
  }

  // The offers of one row go to different blocks of the simplex's search.
  void add_offers() {
    for (Index lane = 0; lane < kOffers; ++lane) {
      for (Index k = lane; k < count_of(offers_); k += kOffers) {
        const auto [row, column, cost] = offers_[k];
        const bool is_real = row < rows_;
        const Flow capacity = is_real && problem_.capacity ? problem_.capacity(row, column) : kUnlimited;
        simplex_.add_arc(row, rows_ + column, cost, capacity);
        cells_.push_back({row, column, is_real ? std::exchange(latest_of_[row], count_of(cells_)) : kNone});
      }
    }
    offers_.clear();
  }

  TransportProblem problem_;
  Index rows_, columns_;
  Flow spare_;
  PricedRow<Cost> priced_;
  std::vector<Cost> estimate_, potential_;
  std::vector<Cell> cells_;       // by arc of the simplex
  std::vector<Index> latest_of_;  // by row: its last cell in the working set
  std::vector<Offer> offers_;
  std::vector<Index> picked_;
  std::vector<Cost> best_offer_;  // by column: the least reduced cost in the chunk
  std::vector<std::int64_t> best_row_;
  NetworkSimplex<Cost> simplex_;
};

}  // namespace matchbound
