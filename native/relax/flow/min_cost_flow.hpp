// One door to all the min-cost-flow algorithms.
#pragma once

#include <cmath>

#include "relax/flow/cost_scaling.hpp"
#include "relax/flow/cycle_canceling.hpp"
#include "relax/flow/feasible_flow.hpp"
#include "relax/flow/forest.hpp"
#include "relax/flow/network_simplex.hpp"
#include "relax/flow/shortest_paths.hpp"

namespace matchbound {

// In the order of ALGORITHMS in relax/flow.py. The last is the simplex while it keeps pace, and else cost scaling.
enum class FlowAlgorithm {
  kShortestPaths,
  kCostScaling,
  kBipush,
  kNetworkSimplex,
  kCycleCanceling,
  kCancelAndTighten,
  kSimplexOnTrial
};

// Runs `work`, and then `write` even if it was stopped.
template <class Work, class Write>
void then_write(Work&& work, Write&& write) {
  try {
    work();
  } catch (...) {
    write();
    throw;
  }
  write();
}

// The problem at its flow and potentials.
template <class Cost>
Network<Cost> network_of(const FlowProblem<Cost>& problem, Poll& poll) {
  std::vector<FlowArc<Cost>> arcs(problem.arcs());
  for (Index arc = 0; arc < problem.arcs(); ++arc) {
    arcs[arc] = {problem.tail[arc], problem.head[arc], 0, problem.capacity[arc], problem.cost[arc], problem.flow[arc]};
  }
  return {problem.supply, problem.potential, arcs, poll};
}

// The larger side of a bipartite network; nothing if it is not one.
template <class Cost>
std::vector<std::uint8_t> larger_side(const FlowProblem<Cost>& problem) {
  Forest forest(problem.nodes(), problem.tail, problem.head);
  if (!forest.is_bipartite) return {};
  std::vector<Index> lead(problem.nodes());  // of the odd side, by component
  for (Index node = 0; node < problem.nodes(); ++node) lead[forest.root[node]] += forest.odd[node] ? 1 : -1;
  for (Index node = 0; node < problem.nodes(); ++node) forest.odd[node] ^= lead[forest.root[node]] < 0;
  return std::move(forest.odd);
}

// False if there is no flow. Only kShortestPaths starts from the problem's flow and potentials; for the others
// they are all 0. On a network that is not bipartite, bipush is plain cost scaling.
// Limit: `Cost` holds 256 n C.
template <class Cost>
bool solve_min_cost_flow(FlowProblem<Cost>& problem, FlowAlgorithm algorithm, Poll& poll) {
  const double n = problem.nodes() + 1, cost_bits = std::log2(static_cast<double>(problem.largest_cost()) + 1);
  const auto bits_for = [&](int power) { return cost_bits + power * std::log2(n); };
  bool feasible = false;
  switch (algorithm) {
    case FlowAlgorithm::kShortestPaths: {
      Network<Cost> network = network_of(problem, poll);
      ShortestPaths<Cost> paths;
      then_write([&] { feasible = paths.balance(network, paths.kNoCutoff, poll).has_value(); },
                 [&] {
                   for (Index arc = 0; arc < problem.arcs(); ++arc) problem.flow[arc] = network.flow(arc);
                   for (Index node = 0; node < problem.nodes(); ++node)
                     problem.potential[node] = network.potential(node);
                 });
      break;
    }
    case FlowAlgorithm::kNetworkSimplex:
    case FlowAlgorithm::kSimplexOnTrial: {
      NetworkSimplex<Cost> simplex(problem);
      bool gave_up = false;
      then_write([&] { gave_up = !simplex.run(algorithm == FlowAlgorithm::kSimplexOnTrial, poll); },
                 [&] { feasible = !gave_up && simplex.write(problem); });
      if (!gave_up) break;
    }
      [[fallthrough]];
    case FlowAlgorithm::kCostScaling:
    case FlowAlgorithm::kBipush: {
      auto side = algorithm == FlowAlgorithm::kBipush ? larger_side(problem) : std::vector<std::uint8_t>();
      if (bits_for(2) > 116) overflow();
      feasible = bits_for(2) < 52 ? CostScaling<Cost, std::int64_t>(problem, std::move(side)).run(poll)
                                  : CostScaling<Cost, Wide>(problem, std::move(side)).run(poll);
      break;
    }
    default:
      if (bits_for(4) > 120) overflow();
      if (!route_supplies(problem, poll).empty()) return false;
      algorithm == FlowAlgorithm::kCycleCanceling ? cancel_minimum_mean_cycles(problem, poll)
                                                  : cancel_and_tighten(problem, poll);
      feasible = true;
  }
  MATCHBOUND_ASSERT(!feasible || problem.is_optimal());
  return feasible;
}

// The algorithms are slow to compile, so bindings.cpp does it for every caller.
extern template bool solve_min_cost_flow(FlowProblem<std::int64_t>&, FlowAlgorithm, Poll&);
extern template bool solve_min_cost_flow(FlowProblem<Wide>&, FlowAlgorithm, Poll&);

// Takes the flow off cycles that cost nothing, which an optimum is free to fill to the brim.
template <class Cost>
void drop_idle_circulations(FlowProblem<Cost>& problem, Poll& poll) {
  Residual<Cost> network(problem, 1, poll, [&](Index arc) {
    return problem.flow[arc] > 0 &&
           problem.cost[arc] + problem.potential[problem.head[arc]] == problem.potential[problem.tail[arc]];
  });
  const std::vector<bool> is_forward = network.forward_links();
  cancel_cycles(network, poll, [&](Index, Index at) { return !is_forward[at]; });
  network.write_flow(problem.flow);
}

// Gives `arcs` an optimal flow and `potential` its duals, as a start for a Network that then has nothing left
// to do. The arcs have a flow, and none has a negative cost.
template <class Cost>
void presolve_network(std::span<FlowArc<Cost>> arcs, std::span<const Flow> supply, std::vector<Cost>& potential,
                      FlowAlgorithm algorithm, Poll& poll) {
  FlowProblem<Cost> problem;
  problem.supply.assign(supply.begin(), supply.end());
  for (const auto& arc : arcs) problem.supply[arc.tail] -= arc.lower, problem.supply[arc.head] += arc.lower;
  Flow enough = 1;  // more than some optimum puts on any arc, so that no optimal dual leans on this limit
  for (const Flow amount : problem.supply) enough += std::max<Flow>(amount, 0);
  if (static_cast<double>(enough) * static_cast<double>(arcs.size()) > 0x1p62) overflow();
  for (const auto& arc : arcs) {
    problem.tail.push_back(arc.tail), problem.head.push_back(arc.head), problem.cost.push_back(arc.cost);
    problem.capacity.push_back(std::min(arc.upper - arc.lower, enough));
  }
  problem.flow.resize(arcs.size()), problem.potential.resize(supply.size());
  if (problem.largest_cost() > kLargest<Cost> / 32 / (problem.nodes() + 1)) return;  // shortest paths need less range
  if (!solve_min_cost_flow(problem, algorithm, poll)) return;
  for (std::size_t arc = 0; arc < arcs.size(); ++arc) arcs[arc].flow = arcs[arc].lower + problem.flow[arc];
  potential = std::move(problem.potential);
}

}  // namespace matchbound
