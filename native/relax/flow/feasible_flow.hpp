// Maximum flow from the nodes with a supply to those with a demand; costs play no part. It is Goldberg and Tarjan's
// push-relabel method, highest label first, with global relabelling and the gap rule, in O(nodes^2 sqrt(arcs)).
//
// Invariant: a node with a demand left has label 0, and no residual link leads down by more than one label. So a label
// is at most the distance to a demand, and a node whose label is the number of nodes cannot reach one.
#pragma once

#include <ranges>

#include "relax/flow/residual.hpp"

namespace matchbound {

class PushRelabel {
 public:
  PushRelabel(Residual<std::int64_t>& network, std::vector<Flow>& excess)
      : network_(network),
        excess_(excess),
        nodes_(network.nodes()),
        label_(nodes_),
        current_(nodes_),
        next_active_(nodes_),
        neighbours_(nodes_),
        first_active_(nodes_ + 1),
        first_(nodes_ + 1) {}

  // Leaves an excess only at nodes that cannot reach a demand.
  void run(Poll& poll) {
    for (Index node = 0; node < nodes_; ++node) saturate_if_ample(node);
    const std::int64_t patience = kWorkPerNode * std::int64_t{nodes_} + network_.links();
    std::int64_t work = patience + 1;
    while (true) {
      if (work > patience) {
        relabel_globally(poll);
        work = 0;
      }
      while (highest_ >= 0 && first_active_[highest_] == kNone) --highest_;
      if (highest_ < 0) return;
      const Index node = first_active_[highest_];
      first_active_[highest_] = next_active_[node];
      work += discharge(node, poll);
    }
  }

 private:
  static constexpr Index kWorkPerNode = 6, kWorkPerRelabel = 12;

  // A source with enough to fill all its arcs does so at once. Its label would otherwise climb to each in turn.
  void saturate_if_ample(Index node) {
    Flow room = 0;
    for (Index at = network_.first(node); at < network_.end(node) && room <= excess_[node]; ++at) {
      room += network_[at].residual;
    }
    if (room >= excess_[node]) return;
    for (Index at = network_.first(node); at < network_.end(node); ++at) push(node, at, network_[at].residual);
  }

  void push(Index node, Index at, Flow amount) {
    network_.send(at, amount);
    excess_[node] -= amount;
    excess_[network_[at].head] += amount;
  }

  void activate(Index node) {
    next_active_[node] = std::exchange(first_active_[label_[node]], node);
    highest_ = std::max(highest_, label_[node]);
  }

  void join(Index node, Index label) {
    label_[node] = label;
    neighbours_[node] = {kNone, first_[label]};
    if (first_[label] != kNone) neighbours_[first_[label]].previous = node;
    first_[label] = node;
    top_ = std::max(top_, label);
  }

  void leave(Index node) {
    const auto [previous, next] = neighbours_[node];
    (previous == kNone ? first_[label_[node]] : neighbours_[previous].next) = next;
    if (next != kNone) neighbours_[next].previous = previous;
  }

  // Sets each label to the distance to a demand.
  void relabel_globally(Poll& poll) {
    std::ranges::fill(label_, nodes_);
    std::ranges::fill(first_, kNone);
    std::ranges::fill(first_active_, kNone);
    highest_ = top_ = kNone;
    queue_.clear();
    const auto reach = [&](Index node, Index label) {
      join(node, label);
      current_[node] = network_.first(node);
      queue_.push_back(node);
      if (excess_[node] > 0) activate(node);
    };
    for (Index node = 0; node < nodes_; ++node) {
      if (excess_[node] < 0) reach(node, 0);
    }
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      const Index node = queue_[next];
      for (Index at = network_.first(node), end = network_.end(node); at < end; ++at) {
        const auto& link = network_[at];
        if ((link.residual < link.capacity) & (label_[link.head] == nodes_)) reach(link.head, label_[node] + 1);
      }
      poll.spend(network_.end(node) - network_.first(node) + 1);
    }
  }

  // Pushes and relabels until the node has no excess, or cannot reach a demand. Returns the work of relabelling.
  std::int64_t discharge(Index node, Poll& poll) {
    const Index first = network_.first(node), end = network_.end(node);
    std::int64_t work = 0;
    while (label_[node] < nodes_) {
      const Index below = label_[node] - 1;
      for (Index at = current_[node]; at < end; ++at) {
        const auto& link = network_[at];
        if ((link.residual == 0) | (label_[link.head] != below)) continue;
        const Flow amount = std::min(excess_[node], link.residual), before = excess_[link.head];
        push(node, at, amount);
        if (before <= 0 && before + amount > 0) activate(link.head);
        if (excess_[node] > 0) continue;
        poll.spend(at + 4 - std::exchange(current_[node], at));
        return work;
      }
      relabel(node);
      work += end - first + kWorkPerRelabel;
      poll.spend(end - first + 4);
    }
    return work;
  }

  // If no node is left at its old label, none above that can reach a demand.
  void relabel(Index node) {
    leave(node);
    const Index old = std::exchange(label_[node], nodes_);
    if (first_[old] == kNone) {
      for (; top_ > old; --top_) {
        for (Index other = first_[top_]; other != kNone; other = neighbours_[other].next) label_[other] = nodes_;
        first_[top_] = first_active_[top_] = kNone;
      }
      return;
    }
    Index least = nodes_;
    for (Index at = network_.first(node), end = network_.end(node); at < end; ++at) {
      least = std::min(least, label_[network_[at].head] | (network_[at].residual == 0) << 30);
    }
    current_[node] = network_.first(node);
    if (least + 1 < nodes_) join(node, least + 1);
  }

  struct Neighbours {
    Index previous, next;
  };

  Residual<std::int64_t>& network_;
  std::vector<Flow>& excess_;
  Index nodes_;
  std::vector<Index> label_, current_, next_active_;
  std::vector<Neighbours> neighbours_;       // among the nodes of one label
  std::vector<Index> first_active_, first_;  // by label
  std::vector<Index> queue_;
  Index highest_ = kNone, top_ = kNone;  // No active node is above the first, and no node in a list above the second.
};

// Extends the problem's flow as far as it goes, and leaves none on a cycle; the supplies need not add up to 0.
// Returns the nodes that the supply left over can reach: the source side of a minimum cut.
template <class Cost>
std::vector<Index> route_supplies(FlowProblem<Cost>& problem, Poll& poll) {
  Residual<std::int64_t> network(problem, 0, poll, [&](Index arc) { return problem.tail[arc] != problem.head[arc]; });
  std::vector<Flow> excess = problem.supply;
  for (Index arc = 0; arc < problem.arcs(); ++arc) {
    if (problem.flow[arc] == 0) continue;
    excess[problem.tail[arc]] -= problem.flow[arc];
    excess[problem.head[arc]] += problem.flow[arc];
  }
  PushRelabel(network, excess).run(poll);
  // An excess that is stuck goes back the way it came, from the nodes furthest downstream first.
  const std::vector<bool> is_forward = network.forward_links();
  const std::vector<Index> order = cancel_cycles(network, poll, [&](Index, Index at) { return !is_forward[at]; });
  for (const Index node : std::views::reverse(order)) {
    const Flow own = std::max<Flow>(problem.supply[node], 0);
    for (Index at = network.first(node); at < network.end(node) && excess[node] > own; ++at) {
      const Flow amount = is_forward[at] ? 0 : std::min(excess[node] - own, network[at].residual);
      network.send(at, amount);
      excess[node] -= amount;
      excess[network[at].head] += amount;
    }
  }
  network.write_flow(problem.flow);
  std::vector<Index> side;
  std::vector<bool> seen(problem.nodes());
  for (Index node = 0; node < problem.nodes(); ++node) {
    if (excess[node] > 0) seen[node] = true, side.push_back(node);
  }
  for (std::size_t next = 0; next < side.size(); ++next) {
    for (Index at = network.first(side[next]); at < network.end(side[next]); ++at) {
      const auto& link = network[at];
      if (link.residual > 0 && !seen[link.head]) seen[link.head] = true, side.push_back(link.head);
    }
  }
  return side;
}

}  // namespace matchbound
