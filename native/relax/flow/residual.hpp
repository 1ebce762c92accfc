// What the min-cost-flow algorithms take and give, and the plain residual network that several of them use.
//
// The reduced cost of an arc is cost + potential(head) - potential(tail), everywhere.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound {

// Flows lie between 0 and a finite capacity. Supplies add up to 0, and at no node do the supply and the
// capacities add up to 2^62. An algorithm fills in `flow` and `potential`: with its latest, if it is stopped.
template <class Cost>
struct FlowProblem {
  std::vector<Index> tail, head;
  std::vector<Flow> capacity, supply, flow;
  std::vector<Cost> cost, potential;

  Index nodes() const { return count_of(supply); }
  Index arcs() const { return count_of(tail); }

  Cost largest_cost() const {
    Cost largest = 0;
    for (const Cost value : cost) largest = std::max({largest, value, -value});
    return largest;
  }

  // Whether the flow meets the supplies within the capacities, and the potentials prove that none is cheaper.
  bool is_optimal() const {
    std::vector<Flow> excess = supply;
    for (Index arc = 0; arc < arcs(); ++arc) {
      const Wide reduced = Wide{cost[arc]} + potential[head[arc]] - potential[tail[arc]];
      if (flow[arc] < (reduced < 0 ? capacity[arc] : 0) || flow[arc] > (reduced > 0 ? 0 : capacity[arc])) return false;
      excess[tail[arc]] -= flow[arc], excess[head[arc]] += flow[arc];
    }
    return std::ranges::count(excess, 0) == nodes();
  }
};

template <class Cost>
class Residual {
 public:
  struct Link {
    Index head, twin;
    Flow residual, capacity;  // the rest of the capacity is the twin's residual
    Cost cost;
  };

  Residual() = default;

  // The arcs for which `include(arc)` holds, at the problem's flow, with their costs times `factor`.
  template <class Given, class Include>
  Residual(const FlowProblem<Given>& problem, Cost factor, Poll& poll, Include&& include)
      : first_(problem.nodes() + 2), link_of_(problem.arcs(), kNone) {
    for (Index arc = 0; arc < problem.arcs(); ++arc) {
      if (problem.capacity[arc] == 0 || !include(arc)) continue;
      link_of_[arc] = 0, ++first_[problem.tail[arc] + 2], ++first_[problem.head[arc] + 2];
    }
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    links_.resize(first_.back());
    for (Index arc = 0; arc < problem.arcs(); ++arc) {
      if (link_of_[arc] == kNone) continue;
      const Index tail = problem.tail[arc], head = problem.head[arc];
      const Index out = link_of_[arc] = first_[tail + 1]++, in = first_[head + 1]++;
      const Flow capacity = problem.capacity[arc], flow = problem.flow[arc];
      const Cost cost = static_cast<Cost>(problem.cost[arc]) * factor;
      links_[out] = {head, in, capacity - flow, capacity, cost};
      links_[in] = {tail, out, flow, capacity, -cost};
      poll.spend(4);
    }
    first_.pop_back();
  }

  template <class Given>
  Residual(const FlowProblem<Given>& problem, Cost factor, Poll& poll)
      : Residual(problem, factor, poll, [](Index) { return true; }) {}

  Index nodes() const { return count_of(first_) - 1; }
  Index links() const { return count_of(links_); }
  Index first(Index node) const { return first_[node]; }
  Index end(Index node) const { return first_[node + 1]; }
  const Link& operator[](Index at) const { return links_[at]; }
  Index link_of(Index arc) const { return link_of_[arc]; }

  // By link: whether it leads the way that its arc does.
  std::vector<bool> forward_links() const {
    std::vector<bool> is_forward(links());
    for (const Index at : link_of_) {
      if (at != kNone) is_forward[at] = true;
    }
    return is_forward;
  }

  void send(Index at, Flow amount) {
    links_[at].residual -= amount;
    links_[links_[at].twin].residual += amount;
    MATCHBOUND_ASSERT(0 <= links_[at].residual && links_[at].residual <= links_[at].capacity);
  }

  // Whether no link with residual capacity has a reduced cost below -`epsilon`.
  bool is_optimal_within(Cost epsilon, std::span<const Cost> potential) const {
    return std::ranges::all_of(links_, [&](const Link& link) {
      return link.residual == 0 || link.cost + potential[link.head] - potential[links_[link.twin].head] >= -epsilon;
    });
  }

  void fill_cycle(std::span<const Index> cycle) {
    Flow amount = links_[cycle[0]].residual;
    for (const Index at : cycle) amount = std::min(amount, links_[at].residual);
    for (const Index at : cycle) send(at, amount);
  }

  void write_flow(std::span<Flow> flow) const {
    for (Index arc = 0; arc < count_of(link_of_); ++arc) {
      if (link_of_[arc] != kNone) flow[arc] = links_[link_of_[arc]].capacity - links_[link_of_[arc]].residual;
    }
  }

 private:
  std::vector<Index> first_, link_of_;
  std::vector<Link> links_;
};

// Sends flow round cycles of residual links for which `admits(node, at)` holds, until there is none. Returns
// the nodes in an order in which the links that are left lead only backwards.
template <class Cost, class Admits>
std::vector<Index> cancel_cycles(Residual<Cost>& network, Poll& poll, Admits&& admits) {
  constexpr Index kDone = -2;
  std::vector<Index> depth(network.nodes(), kNone), current(network.nodes()), path, order;
  for (Index node = 0; node < network.nodes(); ++node) current[node] = network.first(node);
  const auto enter = [&](Index node) { depth[node] = count_of(path), path.push_back(node); };
  for (Index origin = 0; origin < network.nodes(); ++origin) {
    if (depth[origin] == kNone) enter(origin);
    while (!path.empty()) {
      poll.spend(1);
      const Index node = path.back(), at = current[node];
      if (at == network.end(node)) {
        depth[node] = kDone, order.push_back(node), path.pop_back();
      } else if (network[at].residual == 0 || depth[network[at].head] == kDone || !admits(node, at)) {
        ++current[node];
      } else if (depth[network[at].head] == kNone) {
        enter(network[at].head);
      } else {
        const auto cycle = std::span(path).subspan(depth[network[at].head]);
        Flow amount = network[at].residual;
        for (const Index member : cycle) amount = std::min(amount, network[current[member]].residual);
        for (const Index member : cycle) network.send(current[member], amount);
        poll.spend(count_of(cycle));
        const Index full =
            *std::ranges::find_if(cycle, [&](Index member) { return network[current[member]].residual == 0; });
        for (; path.back() != full; path.pop_back()) depth[path.back()] = kNone;
      }
    }
  }
  return order;
}

}  // namespace matchbound
