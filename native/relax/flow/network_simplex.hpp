// The primal network simplex with block search, on strongly feasible trees, so it cannot cycle.
// The runners-up of each search compete in the next, which saves a third of the pivots or more.
//
// An artificial root is joined to every node by an arc dearer than any path. The tree is kept as a circular
// list in preorder, in which each node knows its subtree's size and last node; a pivot costs the length of
// its cycle plus the smaller side of the cut.
//
// Limit: `Cost` holds 16 n C.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "relax/flow/residual.hpp"

namespace matchbound {

template <class Cost>
class NetworkSimplex {
 public:
  // A network with no arcs yet. The potentials start at `estimate`, which leads the first pivots to the arcs that are
  // cheap by it, less `dear` at a node with a demand. `dear` exceeds the cost of a path by the spread of the estimate.
  NetworkSimplex(std::span<const Flow> supplies, std::span<const Cost> estimate, Cost dear)
      : root_(count_of(supplies)),
        nodes_(root_ + 1),
        ties_(root_),
        potential_(root_ + 1),
        next_(root_ + 1),
        previous_(root_ + 1),
        last_(root_ + 1),
        down_(root_ + 1),
        up_(root_ + 1) {
    for (Index node = 0; node < root_; ++node) {
      const Flow supply = supplies[node];
      const bool upward = supply >= 0;
      nodes_[node] = {root_, 1}, last_[node] = node;
      ties_[node] = {kNone, upward, upward ? kBottomless : -supply, upward ? supply : kBottomless};
      link(node, node + 1);
      potential_[node] = estimate[node] - (upward ? 0 : dear);
    }
    link(root_, 0);
    nodes_[root_] = {kNone, root_ + 1}, last_[root_] = previous_[root_];
  }

  explicit NetworkSimplex(const FlowProblem<Cost>& problem)
      : NetworkSimplex(problem.supply, std::vector<Cost>(problem.nodes()),
                       (problem.largest_cost() + 1) * (problem.nodes() + 1)) {
    // Neighbours in the input tend to be alike, so they go to different blocks.
    const Index m = problem.arcs(), stride = std::max(3, m / std::max(root_, 1));
    source_.reserve(m);
    arcs_.reserve(m);
    capacity_.reserve(m);
    for (Index lane = 0; lane < stride; ++lane) {
      for (Index arc = lane; arc < m; arc += stride) {
        source_.push_back(arc);
        add_arc(problem.tail[arc], problem.head[arc], problem.cost[arc], problem.capacity[arc]);
      }
    }
  }

  // The arc starts empty, so it may be added between any two pivots.
  void add_arc(Index tail, Index head, Cost cost, Flow capacity) {
    arcs_.push_back(capacity ? Arc{tail, head, cost} : Arc{tail, tail, 0});
    capacity_.push_back(capacity);
    reversed_.push_back(false);
  }

  // Makes up to so many pivots, and returns whether the flow is then optimal. `Cost` need only hold 32 `dear`, but
  // it throws if a potential passes kLargest<Cost>.
  // A reduced cost of -`slack` or more counts as optimal.
  bool improve(std::int64_t pivots, Cost slack, Poll& poll) {
    worthwhile_ = -slack;
    Cost drift = 0;  // No potential has moved by more since it was checked.
    for (; pivots > 0; --pivots) {
      const Index arc = entering(kSiftedBlockShare, poll);
      if (arc == kNone) break;
      drift -= reduced_cost(arc);
      pivot(arc, poll);
      if (drift < 2 * kLargest<Cost>) continue;
      check_potentials();
      drift = 0;
    }
    check_potentials();
    return pivots > 0;
  }

  // False if it gives up, which it does only on trial. It must then keep pace: the more of the supply it has routed,
  // the more passes over the network it may have made, from 10 at the start to about 800.
  bool run(bool is_on_trial, Poll& poll) {
    const double supply = std::max(unrouted(), 1.0), pass = count_of(arcs_) + 2.0 * root_;
    const std::int64_t before = poll.spent();
    double next_look = is_on_trial ? kFirstLook : HUGE_VAL;  // in passes
    for (Index arc = entering(kBlockShare, poll); arc != kNone; arc = entering(kBlockShare, poll)) {
      pivot(arc, poll);
      if (static_cast<double>(poll.spent() - before) < next_look * pass) continue;
      const double routed = 1 - unrouted() / supply;
      if (next_look > 10 + 200 * routed / (1.25 - routed)) return false;
      next_look *= 2;
    }
    return true;
  }

  // The flow on the artificial arcs.
  double unrouted() const {
    double total = 0;
    for (const Tie& tie : ties_) total += tie.arc == kNone ? static_cast<double>(tie.flow()) : 0;
    return total;
  }

  Cost potential(Index node) const { return potential_[node] - potential_[root_]; }

  // In the order in which the arcs were added.
  std::vector<Flow> flows() const {
    std::vector<Flow> flow(arcs_.size());
    for (Index arc = 0; arc < count_of(arcs_); ++arc) flow[arc] = reversed_[arc] ? capacity_[arc] : 0;
    for (const Tie& tie : ties_) {
      if (tie.arc != kNone) flow[tie.arc] = tie.flow();
    }
    return flow;
  }

  // For the problem that it was built from. False if an artificial arc still carries flow.
  bool write(FlowProblem<Cost>& problem) const {
    const std::vector<Flow> flow = flows();
    for (Index arc = 0; arc < count_of(arcs_); ++arc) problem.flow[source_[arc]] = flow[arc];
    for (Index node = 0; node < root_; ++node) problem.potential[node] = potential(node);
    return unrouted() == 0;
  }

 private:
  static constexpr Flow kBottomless = kUnlimited * 4;

  // An arc outside the tree is stored in the direction in which it has residual capacity. In the tree it prices at 0.
  struct Arc {
    Index from, to;
    Cost cost;
  };
  // Most of a pivot is walks through the tree. So what each walk follows has an array of its own, to stay in the cache.
  struct Node {
    Index parent, size;
  };
  // A node's arc to its parent.
  struct Tie {
    Index arc;    // kNone if artificial
    bool upward;  // the input's arc leads to the parent
    Flow residual_up, residual_down;

    Flow flow() const { return upward ? residual_down : residual_up; }
  };
  struct Candidate {
    Cost reduced;
    Index arc;
  };
  using Path = std::span<const Index>;  // upwards, and without the apex

  // Measures the potentials from the root's, and checks their range.
  MATCHBOUND_VECTORISED void check_potentials() {
    const Cost origin = potential_[root_];
    std::int64_t beyond = 0;
    for (Cost& own : potential_) {
      own -= origin;
      beyond += (own > kLargest<Cost>)+(own < -kLargest<Cost>);
    }
    if (beyond) overflow();
  }

  Cost reduced_cost(Index arc) const {
    return arcs_[arc].cost + potential_[arcs_[arc].to] - potential_[arcs_[arc].from];
  }

  // The best arc among the last pivot's runners-up and the next block, or else in the first block that has any.
  Index entering(double block_share, Poll& poll) {
    const Index m = count_of(arcs_), block = std::max(10, static_cast<Index>(block_share * std::sqrt(m)));
    for (Index k = 1, before = std::exchange(listed_, 0); k < before; ++k) {
      const Index arc = candidates_[k].arc;
      if (const Cost reduced = reduced_cost(arc); reduced < worthwhile_) enlist({reduced, arc});
    }
    Cost bar = worthwhile_;
    for (Index seen = 0; seen < m;) {
      const Index end = std::min(cursor_ + block, m);
      for (Index arc = cursor_; arc < end; ++arc) {
        if (const Cost reduced = reduced_cost(arc); reduced < bar) [[unlikely]]
          bar = enlist({reduced, arc});
      }
      seen += end - cursor_;
      poll.spend(end - cursor_);
      cursor_ = end == m ? 0 : end;
      if (listed_ > 0) return candidates_[0].arc;
    }
    return kNone;
  }

  // Returns the reduced cost that a further arc must be below to get on the list.
  Cost enlist(Candidate candidate) {
    Index place = std::min(listed_, kCandidates - 1);
    listed_ = place + 1;
    for (; place > 0 && candidates_[place - 1].reduced > candidate.reduced; --place) {
      candidates_[place] = candidates_[place - 1];
    }
    candidates_[place] = candidate;
    return listed_ == kCandidates ? candidates_.back().reduced : worthwhile_;
  }

  // The paths from both nodes to their apex. No branch picks the side that climbs, since none could be predicted.
  std::pair<Path, Path> paths_to_apex(Index from, Index to) {
    Index *down = down_.data(), *up = up_.data();
    while (from != to) {
      const Node left = nodes_[from], right = nodes_[to];
      const Index climbs = -Index{left.size < right.size};
      *down = from, *up = to;
      down -= climbs, up += 1 + climbs;
      from ^= climbs & (from ^ left.parent), to ^= ~climbs & (to ^ right.parent);
    }
    return {{down_.data(), down}, {up_.data(), up}};
  }

  // Flow goes from the apex down to `from`, over the arc, and up from `to`. The last blocking arc leaves.
  void pivot(Index arc, Poll& poll) {
    const Index from = arcs_[arc].from, to = arcs_[arc].to;
    const auto [down, up] = paths_to_apex(from, to);
    poll.overhead(count_of(down) + count_of(up));
    Flow amount = capacity_[arc];
    Index blocking = kNone;  // a place on one of the paths
    bool cut_to = false;
    // In a strongly feasible tree no way up is full, so the first full arc on the way down settles it.
    for (Index k = 0; k < count_of(down) && amount > 0; ++k) {
      if (ties_[down[k]].residual_down < amount) amount = ties_[down[k]].residual_down, blocking = k;
    }
    if (amount > 0) {
      for (Index k = 0; k < count_of(up); ++k) {
        if (ties_[up[k]].residual_up <= amount) amount = ties_[up[k]].residual_up, blocking = k, cut_to = true;
      }
      MATCHBOUND_ASSERT(amount > 0);
      for (const Index node : down) lift(node, -amount);
      for (const Index node : up) lift(node, amount);
    }
    if (blocking == kNone) return reverse(arc);

    const Path cut = cut_to ? up : down, stem = cut.first(blocking + 1);
    const Index top = stem.back(), inside = stem.front(), size = nodes_[top].size;
    if (const Tie& leaving = ties_[top]; leaving.arc != kNone) {
      const bool is_full = (leaving.upward ? leaving.residual_up : leaving.residual_down) == 0;
      if (is_full != reversed_[leaving.arc]) reverse(leaving.arc);
    }
    const Cost reduced = reduced_cost(arc);
    const Flow rest = capacity_[arc] - amount;
    for (const Index node : cut.subspan(stem.size())) nodes_[node].size -= size;
    for (const Index node : cut_to ? down : up) nodes_[node].size += size;
    detach(top);
    reroot(stem);
    ties_[inside] = {arc, cut_to == reversed_[arc], cut_to ? amount : rest, cut_to ? rest : amount};
    attach(inside, cut_to ? from : to);
    shift_subtree(inside, cut_to ? -reduced : reduced, poll);
    MATCHBOUND_ASSERT(reduced_cost(arc) == 0);
  }

  void lift(Index node, Flow amount) {
    ties_[node].residual_up -= amount, ties_[node].residual_down += amount;
    MATCHBOUND_ASSERT(ties_[node].residual_up >= 0 && ties_[node].residual_down >= 0);
  }

  void reverse(Index arc) {
    arcs_[arc] = {arcs_[arc].to, arcs_[arc].from, -arcs_[arc].cost};
    reversed_[arc] = !reversed_[arc];
  }

  void link(Index before, Index after) { next_[before] = after, previous_[after] = before; }

  // Gives a new last node to `node` and those above it that end in `old`.
  void replace_last(Index node, Index old, Index last) {
    for (; node != kNone && last_[node] == old; node = nodes_[node].parent) last_[node] = last;
  }

  // Cuts a subtree out of the list.
  void detach(Index top) {
    link(previous_[top], next_[last_[top]]);
    replace_last(nodes_[top].parent, last_[top], previous_[top]);
  }

  // Turns the path over, so that its lowest node is on top. In the new order, each node of the path is followed by
  // what was left of it and then right of it in the old order, and then by its old parent.
  void reroot(Path stem) {
    neighbours_.clear();
    for (const Index node : stem) neighbours_.push_back({previous_[node], next_[last_[node]]});
    Index end = last_[stem[0]];
    for (Index k = 1; k < count_of(stem); ++k) {
      const auto [before, after] = neighbours_[k - 1];
      link(end, stem[k]);
      end = before;
      if (last_[stem[k]] != last_[stem[k - 1]]) link(end, after), end = last_[stem[k]];
    }
    const Index size = nodes_[stem.back()].size;
    for (Index k = count_of(stem) - 1; k > 0; --k) {
      const Index child = stem[k - 1];
      const Tie& old = ties_[child];
      nodes_[stem[k]] = {child, size - nodes_[child].size}, last_[stem[k]] = end;
      ties_[stem[k]] = {old.arc, !old.upward, old.residual_down, old.residual_up};
    }
    nodes_[stem[0]].size = size, last_[stem[0]] = end;
  }

  // As the first child.
  void attach(Index top, Index parent) {
    nodes_[top].parent = parent;
    link(last_[top], next_[parent]);
    link(parent, top);
    replace_last(parent, parent, last_[top]);
  }

  // Only differences matter, so the rest of the tree may take the opposite shift. Following the list from
  // both ends at once keeps two loads in flight.
  void shift_subtree(Index top, Cost change, Poll& poll) {
    Index count = nodes_[top].size, forward = top, backward = last_[top];
    if (2 * count > root_ && std::max(potential_[root_], -potential_[root_]) < kLargest<Cost>) {
      count = root_ + 1 - count, change = -change;
      forward = next_[backward], backward = previous_[top];
    }
    poll.spend(count);
    for (; count > 1; count -= 2, forward = next_[forward], backward = previous_[backward]) {
      potential_[forward] += change, potential_[backward] += change;
    }
    if (count) potential_[forward] += change;
  }

  static constexpr double kBlockShare = 1.2;        // of the square root of the number of arcs
  static constexpr double kSiftedBlockShare = 0.7;  // the same, among arcs that were picked for being cheap
  static constexpr double kFirstLook = 12;
  static constexpr Index kCandidates = 8;

  Cost worthwhile_ = 0;  // An arc enters only with a reduced cost below this.
  Index root_, cursor_ = 0, listed_ = 0;
  std::array<Candidate, kCandidates> candidates_{};  // The first `listed_` count, and the best comes first.
  std::vector<Node> nodes_;
  std::vector<Tie> ties_;
  std::vector<Cost> potential_;
  std::vector<Index> next_, previous_, last_;
  std::vector<Index> down_, up_;  // room for the two paths of a cycle
  std::vector<Arc> arcs_;
  std::vector<Index> source_;
  std::vector<Flow> capacity_;
  std::vector<bool> reversed_;
  std::vector<std::pair<Index, Index>> neighbours_;  // in the list, of each subtree on a stem
};

}  // namespace matchbound
