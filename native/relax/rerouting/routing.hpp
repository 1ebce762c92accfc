// An optimal flow of an assignment, and the shortest paths that change it.
//
// Only the pairs that have been taken or named are arcs of the flow; all the others stay in the PairTable, free and
// empty. Invariant: every arc with room, in either place, has a reduced cost `cost + label[tail] - label[head]` of at
// least 0. Limit: 16 times the cost of any path, or of any flow, is below kInfinite.
#pragma once

#include <functional>

#include "common/poll.hpp"
#include "relax/rerouting/pair_rows.hpp"

namespace matchbound {

// Arc 2k leads forwards, and arc 2k + 1 is its reverse.
template <class Cost>
struct Routing {
  struct Arc {
    Index head, next;
    Flow room;
    Cost cost;
  };
  std::vector<Arc> arcs;
  std::vector<Index> first;  // by node
  std::vector<Cost> label;
  std::vector<char> is_held;  // by forward arc: whether its lower limit is above 0
  Cost cost = 0;

  Index tail(Index arc) const { return arcs[arc ^ 1].head; }
  Cost reduced(Index arc) const { return arcs[arc].cost + label[tail(arc)] - label[arcs[arc].head]; }

  Index add(Index from, Index to, Flow lower, Flow flow, Flow upper, Cost each) {
    const Index arc = count_of(arcs);
    arcs.push_back({to, std::exchange(first[from], arc), upper - flow, each});
    arcs.push_back({from, std::exchange(first[to], arc + 1), flow - lower, -each});
    is_held.push_back(lower > 0);
    cost += flow * each;
    return arc;
  }

  bool has_arc(Index from, Index to) const {
    for (Index arc = first[from]; arc != kNone; arc = arcs[arc].next) {
      if (arcs[arc].head == to) return true;
    }
    return false;
  }

  void push(Index arc) { --arcs[arc].room, ++arcs[arc ^ 1].room, cost += arcs[arc].cost; }

  // Makes the forward arc's flow its lower limit.
  void hold(Index arc) { is_held[arc / 2] |= std::exchange(arcs[arc + 1].room, 0) > 0; }
  bool carries(Index arc) const { return is_held[arc / 2] || arcs[arc + 1].room > 0; }
};

// Lowers the labels until the invariant holds, beginning at the `hinted` nodes; the other labels must be high. With the
// prices of an optimum for hints, that is one pass over the pairs. It fails if the flow is not optimal.
template <class Cost>
bool settle_labels(Routing<Cost>& routing, const PairTable& table, std::span<const Index> hinted, Poll& poll) {
  const Index nodes = table.nodes();
  PairRowReader<Cost> rows(table);
  std::vector<Index> round(hinted.begin(), hinted.end()), next, parent(nodes, kNone), walk(nodes);
  std::vector<char> is_waiting(nodes), is_scanned(nodes);
  for (const Index node : round) is_waiting[node] = true;
  const auto has_cycle = [&] {
    std::ranges::fill(walk, kNone);
    for (Index origin = 0; origin < nodes; ++origin) {
      Index node = origin;
      for (; node != kNone && walk[node] == kNone; node = parent[node]) walk[node] = origin;
      if (node != kNone && walk[node] == origin) return true;
    }
    return false;
  };
  Cost* const label = routing.label.data();
  for (std::int64_t scans = 0; !round.empty(); round = std::exchange(next, {})) {
    for (const Index node : round) {
      is_waiting[node] = false, is_scanned[node] = true;
      const Cost base = label[node];
      const auto lower = [&](Index head, Cost to, bool is_in_table) {
        if (is_in_table && routing.has_arc(node, head)) return;
        label[head] = to, parent[head] = node;
        if (!std::exchange(is_waiting[head], true)) next.push_back(head);
      };
      for (Index arc = routing.first[node]; arc != kNone; arc = routing.arcs[arc].next, poll.spend(1)) {
        const auto& [head, _, room, cost] = routing.arcs[arc];
        if (room > 0 && base + cost < label[head]) lower(head, base + cost, false);
      }
      poll.spend(1 + rows.scan_below(
                         node, base, [label](Index head) { return label[head]; },
                         [&lower, base, label](Index head, Cost cost) {
                           if (base + cost < label[head]) [[unlikely]]
                             lower(head, base + cost, true);
                         }));
      if (++scans % nodes == 0 && has_cycle()) return false;
    }
    const bool is_settled = next.empty();
    for (Index node = 0; node < nodes && is_settled; ++node) {
      if (!is_scanned[node]) is_waiting[node] = true, next.push_back(node);
    }
  }
  return true;
}

// Dijkstra's algorithm on the reduced costs. It only reads the routing, so many searches can share one.
template <class Cost>
class Detour {
 public:
  static constexpr Cost kUnbounded = kInfinite<Cost> / 2;

  explicit Detour(Index nodes) : distance_(nodes, kInfinite<Cost>), steps_(nodes) {}

  Cost length() const { return bound_; }
  Cost distance(Index node) const { return distance_[node]; }
  Index end() const { return end_; }

  // Whether a path that is shorter than `bound` leads from `origin` to a node that `is_end`, on arcs that are `usable`.
  // `scan_pairs(node, slack, visit)` must visit at least the pair arcs whose reduced cost is below `slack`.
  template <class IsEnd, class Usable, class ScanPairs>
  bool search(const Routing<Cost>& routing, Index origin, Cost bound, IsEnd is_end, Usable usable, ScanPairs scan_pairs,
              Poll& poll) {
    for (const Index node : reached_) distance_[node] = kInfinite<Cost>;
    distance_[origin] = 0, steps_[origin] = {0, kNone, kNone}, reached_.assign(1, origin);
    level_.assign(1, origin), heap_.clear(), bound_ = bound, end_ = kNone;
    const Cost *const label = routing.label.data(), *const known = distance_.data();
    for (Cost distance = 0; next_level(distance);) {
      const Index node = level_.back();
      level_.pop_back();
      const auto improve = [&](Index head, Cost further, Cost cost, Index arc) {
        if (arc == kNone ? routing.has_arc(node, head) : !usable(arc)) return;
        if (std::exchange(distance_[head], further) == kInfinite<Cost>) reached_.push_back(head);
        steps_[head] = {cost, node, arc};
        if (is_end(head)) return void((bound_ = further, end_ = head));
        if (further == distance) return level_.push_back(head);
        heap_.push_back({further, head});
        std::ranges::push_heap(heap_, std::greater{});
      };
      const auto reach = [&improve, this, label, known, base = distance + label[node]](Index head, Cost cost,
                                                                                       Index arc) {
        const Cost further = base + cost - label[head];
        if (further < std::min(bound_, known[head])) [[unlikely]]
          improve(head, further, cost, arc);
      };
      std::int64_t work = 8;
      for (Index arc = routing.first[node]; arc != kNone; arc = routing.arcs[arc].next, ++work) {
        if (routing.arcs[arc].room > 0) reach(routing.arcs[arc].head, routing.arcs[arc].cost, arc);
      }
      work += scan_pairs(node, bound_ - distance, [reach](Index head, Cost cost) { reach(head, cost, kNone); });
      poll.spend(work);
    }
    return end_ != kNone;
  }

  // Sends one unit along the path that was found, and restores the invariant.
  void take(Routing<Cost>& routing) const {
    for (const Index node : reached_) routing.label[node] += std::min<Cost>(distance_[node] - bound_, 0);
    for (Index node = end_; steps_[node].from != kNone; node = steps_[node].from) {
      const Step& step = steps_[node];
      routing.push(step.arc == kNone ? routing.add(step.from, node, 0, 0, 1, step.cost) : step.arc);
    }
  }

 private:
  struct Step {
    Cost cost;        // of the arc that the node is reached by
    Index from, arc;  // no arc: a pair that is still in the table
  };

  // Whether a node is left that is nearer than the bound. If so, `level_` holds one at `distance`.
  bool next_level(Cost& distance) {
    for (; level_.empty() && !heap_.empty() && distance < bound_; heap_.pop_back()) {
      std::ranges::pop_heap(heap_, std::greater{});
      distance = heap_.back().first;
      if (distance == distance_[heap_.back().second]) level_.push_back(heap_.back().second);
    }
    return !level_.empty() && distance < bound_;
  }

  std::vector<Cost> distance_;
  std::vector<Step> steps_;
  std::vector<Index> level_;  // Many arcs have a reduced cost of 0, and their heads need no heap.
  std::vector<Index> reached_;
  std::vector<std::pair<Cost, Index>> heap_;
  Cost bound_ = 0;
  Index end_ = kNone;
};

// Makes it the cheapest flow that takes the `forced` pair arcs and none of the `barred`; false if there is none.
template <class Cost>
bool reroute(Routing<Cost>& routing, const PairTable& table, std::span<const Index> forced,
             std::span<const Index> barred, Poll& poll) {
  std::vector<Flow> excess(table.nodes());
  for (const bool is_forced : {true, false}) {
    for (const Index number : is_forced ? forced : barred) {
      const Index arc = 2 * number, needed = arc + !is_forced;
      if (routing.carries(arc) != is_forced) {
        if (routing.arcs[needed].room == 0) return false;
        routing.push(needed), --excess[routing.tail(needed)], ++excess[routing.arcs[needed].head];
      }
      routing.hold(arc), routing.arcs[arc].room = 0;
    }
  }
  PairRowReader<Cost> rows(table);
  Detour<Cost> detour(table.nodes());
  const auto is_short = [&](Index node) { return excess[node] < 0; };
  const auto any_arc = [](Index) { return true; };
  const auto ceiling_of = [&](Index node) {
    return routing.label[node] + std::min(detour.distance(node), detour.length());
  };
  const auto all_pairs = [&](Index node, Cost, auto visit) {
    return rows.scan_below(node, routing.label[node] + detour.distance(node), ceiling_of, visit);
  };
  for (Index node = 0; node < table.nodes(); ++node) {
    for (; excess[node] > 0; --excess[node], ++excess[detour.end()]) {
      if (!detour.search(routing, node, detour.kUnbounded, is_short, any_arc, all_pairs, poll)) return false;
      detour.take(routing), rows.forget();
    }
  }
  return true;
}

}  // namespace matchbound
