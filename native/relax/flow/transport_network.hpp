// Recognises a dense transport problem in a list of arcs, and solves it as a table.
#pragma once

#include <cstring>
#include <optional>

#include "relax/flow/transport.hpp"

namespace matchbound {

// The supplies add up to 0, and their magnitudes to less than kUnlimited. Costs are below kAbsent in magnitude.
struct ArcList {
  std::span<const Index> tail, head;
  std::span<const Flow> capacity;
  std::span<const bool> unlimited;
  std::span<const std::int64_t> cost;
  std::span<const Flow> supply;
};

class TransportNetwork {
 public:
  // Nothing unless each arc leads from a node with no demand and no arc in, to one with no supply and no arc out.
  // The arcs must also be dense, and no two parallel.
  static std::optional<TransportNetwork> recognise(const ArcList& arcs) {
    TransportNetwork network(arcs);
    if (network.find_sides() && network.find_cells()) return network;
    return std::nullopt;
  }

  // False if there is no flow. A stop leaves the latest flow, and potentials that prove a bound.
  bool solve(std::span<Flow> flow, Poll& poll) {
    const StoredTable table(arc_at_.empty() ? arcs_.cost.data() : cost_.data(), rows(), columns(), largest_,
                            count_of(arcs_.tail) == std::int64_t{rows()} * columns());
    TransportProblem problem{table, supply_, demand_, {}};
    if (has_binding_capacity()) {
      problem.capacity = [this](Index row, Index column) {
        const Index arc = arc_at(row, column);
        return arcs_.unlimited[arc] ? kUnlimited : std::min(arcs_.capacity[arc], kUnlimited);
      };
    }
    return in_enough_bits(problem, [&]<class Cost>(Cost) { return solve_in<Cost>(problem, flow, poll); });
  }

  const std::vector<Wide>& potential() const { return potential_; }

 private:
  explicit TransportNetwork(const ArcList& arcs)
      : arcs_(arcs), place_(arcs.supply.size()), potential_(arcs.supply.size()) {}

  Index rows() const { return count_of(row_node_); }
  Index columns() const { return count_of(column_node_); }
  std::int64_t cell_of(Index arc) const {
    return std::int64_t{place_[arcs_.tail[arc]]} * columns() + place_[arcs_.head[arc]];
  }
  Index arc_at(Index row, Index column) const {
    const std::int64_t cell = std::int64_t{row} * columns() + column;
    return arc_at_.empty() ? static_cast<Index>(cell) : arc_at_[cell];
  }

  bool find_sides() {
    std::vector<Index> is_tail(place_.size()), is_head(place_.size());
    for (const Index node : arcs_.tail) is_tail[node] = true;
    for (const Index node : arcs_.head) is_head[node] = true;
    for (Index node = 0; node < count_of(place_); ++node) {
      const Flow supply = arcs_.supply[node];
      if (is_tail[node] ? is_head[node] || supply < 0 : is_head[node] ? supply > 0 : supply != 0) return false;
      if (!is_tail[node] && !is_head[node]) continue;
      auto& side = is_tail[node] ? row_node_ : column_node_;
      place_[node] = count_of(side);
      side.push_back(node);
      (is_tail[node] ? supply_ : demand_).push_back(std::abs(supply));
    }
    return rows() > 0 && is_dense(rows(), columns(), count_of(arcs_.tail));
  }

  // Arcs that list every cell in order are a table as they stand.
  bool find_cells() {
    const std::int64_t cells = std::int64_t{rows()} * columns();
    largest_ = largest_magnitude(arcs_.cost);
    bool is_in_order = count_of(arcs_.tail) == cells;
    for (Index row = 0; is_in_order && row < rows(); ++row) {
      const auto tails = arcs_.tail.subspan(arc_at(row, 0), columns());
      is_in_order = std::ranges::count(tails, row_node_[row]) == columns() &&
                    std::equal(column_node_.begin(), column_node_.end(), &arcs_.head[arc_at(row, 0)]);
    }
    if (is_in_order) return true;
    arc_at_.assign(cells, kNone);
    cost_.assign(cells, kAbsent);
    for (Index arc = 0; arc < count_of(arcs_.tail); ++arc) {
      if (std::exchange(arc_at_[cell_of(arc)], arc) != kNone) return false;
      cost_[cell_of(arc)] = arcs_.cost[arc];
    }
    return true;
  }

  MATCHBOUND_WIDELY_VECTORISED static std::int64_t largest_magnitude(std::span<const std::int64_t> costs) {
    std::int64_t largest = 0;
    for (const std::int64_t cost : costs) largest = std::max(largest, std::abs(cost));
    return largest;
  }

  bool has_binding_capacity() const {
    if (!std::memchr(arcs_.unlimited.data(), false, arcs_.unlimited.size())) return false;
    for (Index arc = 0; arc < count_of(arcs_.tail); ++arc) {
      if (arcs_.unlimited[arc]) continue;
      if (arcs_.capacity[arc] < std::min(arcs_.supply[arcs_.tail[arc]], -arcs_.supply[arcs_.head[arc]])) return true;
    }
    return false;
  }

  template <class Cost>
  bool solve_in(const TransportProblem& problem, std::span<Flow> flow, Poll& poll) {
    std::optional<Transport<Cost>> transport;
    const auto write = [&](const std::vector<Cost>& value, const std::vector<Cost>& price) {
      for (Index row = 0; row < rows(); ++row) potential_[row_node_[row]] = value[row];
      for (Index column = 0; column < columns(); ++column) potential_[column_node_[column]] = price[column];
      if (!transport) return;
      transport->visit_flow([&](Index row, Index column, Flow amount) { flow[arc_at(row, column)] = amount; });
    };
    try {
      if (!transport.emplace(problem, poll).run(poll)) return false;
    } catch (const std::overflow_error&) {
      throw;
    } catch (...) {
      const std::vector<Cost> price = transport ? transport->prices_so_far() : std::vector<Cost>(columns());
      std::vector<Cost> value(rows());
      PricedRow<Cost> priced(problem.table);
      for (Index row = 0; row < rows(); ++row) value[row] = priced.load(row, price.data());
      write(value, price);
      throw;
    }
    write(transport->values(), transport->prices());
    return true;
  }

  ArcList arcs_;
  std::vector<Index> place_;  // by node: its row or its column
  std::vector<Index> row_node_, column_node_;
  std::vector<Flow> supply_, demand_;
  std::vector<Index> arc_at_;  // by cell; empty, like `cost_`, if the arcs are in the order of the cells
  std::vector<std::int64_t> cost_;
  std::int64_t largest_ = 0;
  std::vector<Wide> potential_;
};

}  // namespace matchbound
