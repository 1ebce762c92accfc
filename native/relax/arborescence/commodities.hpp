// The bound of the cutset LP, from its other form: a flow from the root to each terminal.
//
// Give each terminal k a potential p[k] on the vertices, 0 at the root. A tree's path to k climbs all of p[k](k). So
// a tree weighs at least the sum of those, plus for each arc its weight less all the climbs along it; where it leaves k
// out, p[k](k) comes off the prize. That holds for any potentials. It is evaluated in integers, and a dual ascent on
// what is left of the weights adds to it.
//
// Some optimum has only terminals as leaves. It enters no vertex twice and leaves each other one that it enters, and
// the prices of those conditions are added in. So the duals hold just for such trees.
//
// A block of terminals has potentials only in its region, and takes flow from anywhere outside. The regions begin as
// the cuts of a dual ascent, and take in each cut that the flows are found to violate.
#pragma once

#include <optional>

#include "relax/arborescence/cutsets.hpp"
#include "relax/arborescence/hybrid_gradient.hpp"
#include "relax/arborescence/regions.hpp"

namespace matchbound {

class CommodityProgram {
 public:
  // The root must reach every required vertex. The cutoff only guides the scaling.
  CommodityProgram(Graph graph, Weight cutoff, Poll& poll)
      : graph_(std::move(graph)),
        base_(packing_duals(graph_, poll)),
        commodity_(graph_.vertices(), kNone),
        regions_(graph_) {
    take_toll(cutoff);
    choose_units(poll);
    std::vector<std::pair<Index, Raised>> raises;
    const Graph shifted = reweighted(base_.reduced, base_.regret, poll);
    DualAscent ascent(shifted, {}, 0);
    ascent.on_raise = [&](Index terminal, std::span<const Raised> members) {
      for (const Raised& member : members.first(raises.size() < kMaxRaises ? members.size() : 0))
        raises.push_back({terminal, member});
    };
    number_terminals(ascent.run(kFar, 0, poll).first, poll);
    for (const Index terminal : terminals_) regions_.include(terminal, block_of(terminal));
    for (const auto& [terminal, member] : raises) regions_.surround(member.vertex, block_of(terminal), poll);
    lay_out(poll);
    for (const auto& [terminal, member] : raises) {
      method_.potential[row_of(member.vertex, block_of(terminal))].lane[lane_of(terminal)] += in_units(member.amount);
      poll.spend(5);
    }
    method_.potential[0] = {};
  }

  // Its duals are in units of 2^-shift.
  int shift() const { return shift_; }

  // Each arc's largest flow, up to 1.
  std::vector<double> arc_values() const {
    std::vector<double> values;
    for (const auto& arc : method_.arcs) {
      float largest = 0;
      for (Index slot = arc.first; slot < arc.end && arc.level > 0; ++slot) {
        for (const float flow : method_.flow[slot].lane) largest = std::max(largest, flow);
      }
      values.push_back(std::min(largest, 1.f));
    }
    return values;
  }

  // What the flows weigh. They may fall short of the demands, and this nears the bound as the method converges.
  double estimate() const {
    const std::vector<double> values = arc_values();
    double total = 0;
    for (Index arc = 0; arc < graph_.arcs(); ++arc) total += double{method_.arcs[arc].level} * method_.arcs[arc].cost;
    for (const Index terminal : terminals_) {
      if (graph_.required[terminal]) continue;
      const double inflow =
          std::accumulate(values.begin() + graph_.first(terminal), values.begin() + graph_.end(terminal), 0.0);
      total += in_units(base_.regret[terminal]) * std::max(1 - inflow, 0.0);
    }
    return static_cast<double>(base_.bound) + total * unit_;
  }

  // Each is a little longer than the last.
  void run_epoch(Poll& poll) {
    if (steps_ && !regions_.is_full()) grow_regions(poll);
    const Index steps = kFirstSteps + std::min(steps_ / 10, kMaxSteps);
    const std::int64_t before = poll.spent();
    method_.run_epoch(steps, poll);
    steps_ += steps, epoch_work_ = poll.spent() - before;
  }

  // The bound, which stands in for that of the duals.
  std::pair<Wide, Duals> duals(Poll& poll) const {
    for (double most = 0x1p55 / (count_of(terminals_) + 1);; most = 0) {
      if (auto found = duals_within(most, poll)) return std::move(*found);
    }
  }

 private:
  static constexpr std::size_t kMaxRaises = 1 << 22;
  static constexpr Index kFirstSteps = 100, kMaxSteps = 5000, kNestedCuts = 2;
  static constexpr double kViolation = 0.02;

  Index block_of(Index terminal) const { return commodity_[terminal] / kLanes; }
  Index lane_of(Index terminal) const { return commodity_[terminal] % kLanes; }
  float in_units(Weight amount) const { return static_cast<float>(static_cast<double>(amount) / unit_); }

  // No potential counts for more than `most`. Nothing if what is left of the weights is past the kernels' range.
  std::optional<std::pair<Wide, Duals>> duals_within(double most, Poll& poll) const {
    const double scale = std::ldexp(unit_, shift_);
    const auto to_whole = [&](float value) {
      return value > 0 ? static_cast<Weight>(std::min(value * scale, most)) : 0;
    };
    std::vector<Weight> whole;
    whole.reserve(kLanes * method_.potential.size());
    for (const Lanes& row : method_.potential) {
      for (const float value : row.lane) whole.push_back(to_whole(value));
      poll.spend(kLanes);
    }
    const auto potentials_of = [&](Index row) { return whole.data() + std::size_t{kLanes} * row; };
    std::vector<Weight> left(graph_.arcs()), prize(graph_.vertices());
    Wide total = Wide{base_.bound} * (Wide{1} << shift_), changes = 0;
    for (const Index terminal : terminals_) {
      const Weight top = potentials_of(row_of(terminal, block_of(terminal)))[lane_of(terminal)];
      if (!graph_.required[terminal]) prize[terminal] = (base_.regret[terminal] << shift_) - top;
      total += top + prize[terminal];
    }
    for (const auto& junction : method_.junctions) total -= junction.may_be_leaf ? to_whole(junction.price) : 0;
    for (Index at = 0; at < graph_.arcs(); ++at) {
      const auto& arc = method_.arcs[at];
      const auto &tail = method_.junctions[arc.tail], &head = method_.junctions[arc.head];
      const Weight price = to_whole(head.price);
      left[at] = (base_.reduced[at] << shift_) + price - (tail.may_be_leaf ? 0 : to_whole(tail.price));
      changes += at == graph_.first(arc.head) ? price : 0;
      for (Index slot = arc.first; slot < arc.end; ++slot) {
        const Weight *from = potentials_of(method_.slots[slot].tail), *to = potentials_of(method_.slots[slot].head);
        for (Index lane = 0; lane < kLanes; ++lane) left[at] -= std::max<Weight>(to[lane] - from[lane], 0);
      }
      changes -= std::min<Weight>(left[at], 0);
      poll.spend(kLanes * (arc.end - arc.first) + 1);
    }
    if (changes >> 56) return std::nullopt;
    const Graph residual = reweighted(left, prize, poll);
    Duals duals = DualAscent(residual, {}, 0).run(kFar, 0, poll).first;
    return std::pair(total + duals.bound, std::move(duals));
  }

  // Some arc leaves the root. If all of those are huge beside the rest, floats would have no digits left for that.
  void take_toll(Weight cutoff) {
    Weight least = kFar;
    for (Index arc = 0; arc < graph_.arcs(); ++arc) {
      if (graph_.tail(arc) == graph_.root) least = std::min(least, base_.reduced[arc]);
    }
    const Weight toll = least - std::max<Weight>(cutoff - base_.bound - least, 0);
    if (std::ranges::count(graph_.required, true) < 2 || toll <= 0) return;
    base_.bound += toll;
    for (Index arc = 0; arc < graph_.arcs(); ++arc) {
      if (graph_.tail(arc) == graph_.root) base_.reduced[arc] -= toll;
    }
  }

  void choose_units(Poll& poll) {
    std::vector<Weight> costs;
    double spread = 1;
    for (Index head = 0; head < graph_.vertices(); ++head) {
      Weight least = kFar, most = 0;
      for (Index arc = graph_.first(head); arc < graph_.end(head); ++arc) {
        if (const Weight cost = base_.reduced[arc]) least = std::min(least, cost), most = std::max(most, cost);
      }
      if (most) costs.push_back(least);
      spread += static_cast<double>(most + (graph_.required[head] ? 0 : base_.regret[head]));
      poll.spend(graph_.end(head) - graph_.first(head) + 1);
    }
    const auto median = costs.begin() + count_of(costs) / 2;
    std::nth_element(costs.begin(), median, costs.end());
    unit_ = costs.empty() ? 1 : static_cast<double>(*median);
    shift_ = std::clamp(52 - std::ilogb(spread), 0, 20);
  }

  // The graph in which the arcs have these costs, and the vertices that are not required these prizes.
  Graph reweighted(std::span<const Weight> cost, std::span<const Weight> prize, Poll& poll) const {
    Graph::Storage arcs = *graph_.storage;
    for (Index head = 0; head < graph_.vertices(); ++head) {
      for (Index arc = graph_.first(head); arc < graph_.end(head); ++arc) {
        arcs.weights[arc] = cost[arc] - (graph_.required[head] ? 0 : prize[head]);
      }
      poll.spend(graph_.end(head) - graph_.first(head) + 1);
    }
    return {graph_.root, graph_.required, std::make_shared<const Graph::Storage>(std::move(arcs))};
  }

  // In depth-first order along the saturated arcs, so that the terminals of a block are near each other.
  void number_terminals(const Duals& duals, Poll& poll) {
    const OutArcs out(graph_, poll);
    Flags is_seen(graph_.vertices());
    std::vector<Index> stack(graph_.vertices());
    std::iota(stack.begin(), stack.end(), 0);
    for (stack.push_back(graph_.root); !stack.empty();) {
      const Index vertex = stack.back();
      stack.pop_back();
      if (std::exchange(is_seen[vertex], true)) continue;
      if (vertex != graph_.root && graph_.is_terminal(vertex))
        commodity_[vertex] = count_of(terminals_), terminals_.push_back(vertex);
      for (const auto [arc, head] : out.of(vertex)) {
        if (duals.reduced[arc] == 0) stack.push_back(head);
      }
      poll.spend(count_of(out.of(vertex)) + 4);
    }
  }

  // 0 outside the region, as it was last laid out.
  Index row_of(Index vertex, Index block) const {
    const auto first = block_of_row_.begin() + first_row_[vertex], end = block_of_row_.begin() + first_row_[vertex + 1];
    const auto found = std::lower_bound(first, end, block);
    return found != end && *found == block ? static_cast<Index>(found - block_of_row_.begin()) : 0;
  }

  // Makes the rows and slots for the regions as they are now, and keeps the potentials and flows.
  void lay_out(Poll& poll) {
    const HybridGradient old = std::exchange(method_, {});
    std::vector<Index> first_row{1}, block_of_row{kNone}, old_row{0};
    for (Index vertex = 0; vertex < graph_.vertices(); ++vertex) {
      for (const Index block : regions_.blocks_at(vertex)) {
        block_of_row.push_back(block), old_row.push_back(steps_ ? row_of(vertex, block) : 0), poll.spend(10);
      }
      first_row.push_back(count_of(block_of_row));
    }
    first_row.swap(first_row_), block_of_row.swap(block_of_row_);
    for (const Index row : old_row) method_.potential.push_back(row ? old.potential[row] : Lanes{});
    for (Index head = 0; head < graph_.vertices(); ++head) {
      for (Index arc = graph_.first(head); arc < graph_.end(head); ++arc) {
        const Index first = count_of(method_.slots);
        for (Index row = first_row_[head]; row < first_row_[head + 1] && graph_.tail(arc) != head; ++row) {
          method_.slots.push_back({row_of(graph_.tail(arc), block_of_row_[row]), row});
          method_.flow.push_back(old_row[row] ? old.flow[old.arcs[arc].first + old_row[row] - first_row[head]]
                                              : Lanes{});
        }
        method_.arcs.push_back({in_units(base_.reduced[arc]), graph_.tail(arc), head, first, count_of(method_.slots),
                                steps_ ? old.arcs[arc].level : 0});
        poll.spend(10 * (count_of(method_.slots) - first) + 5);
      }
    }
    for (const Index terminal : terminals_) {
      method_.demands.push_back(
          {row_of(terminal, block_of(terminal)), lane_of(terminal), in_units(base_.regret[terminal])});
    }
    method_.balance = old.balance, method_.junctions = old.junctions;
    for (Index vertex = count_of(old.junctions); vertex < graph_.vertices(); ++vertex)
      method_.junctions.push_back({graph_.is_terminal(vertex)});
  }

  // The search for cuts gets a share of the work, and takes the terminals in a new order each time.
  Cuts violated_cuts(Poll& poll) const {
    std::vector<double> values = arc_values();
    for (double& value : values) value = std::ceil(256 * value - 0.1) / 256;  // Crumbs would each need a path.
    std::vector<Index> order = terminals_;
    Random random(steps_);
    for (Index at = 1; at < count_of(order); ++at) std::swap(order[at], order[random.below(at + 1)]);
    return CutsetSeparator(graph_, values, kViolation)
        .separate(order, kNestedCuts, poll.spent() + epoch_work_ / 16, poll);
  }

  // A cut goes to the block, among those of its required vertices and its own terminal, that has most of it already.
  void grow_regions(Poll& poll) {
    const Cuts cuts = violated_cuts(poll);
    std::vector<Index> held(terminals_.size() / kLanes + 1);
    bool has_grown = false;
    for (Index cut = 0; cut < count_of(cuts.terminal); ++cut) {
      const std::span<const Index> members = cuts.members_of(cut);
      std::ranges::fill(held, 0);
      for (const Index member : members) {
        for (const Index block : regions_.blocks_at(member)) ++held[block];
        poll.spend(count_of(regions_.blocks_at(member)) + 1);
      }
      Index best = block_of(cuts.terminal[cut]);
      for (const Index member : members) {
        if (graph_.required[member] && held[block_of(member)] > held[best]) best = block_of(member);
      }
      if (held[best] == count_of(members)) continue;
      for (const Index member : members) regions_.surround(member, best, poll);
      has_grown = true;
    }
    if (has_grown) lay_out(poll);
  }

  Graph graph_;
  Duals base_;
  double unit_ = 1;  // the weight that is 1 to the method
  int shift_ = 0;
  std::vector<Index> terminals_, commodity_;
  Regions regions_;
  std::vector<Index> first_row_, block_of_row_;
  HybridGradient method_;
  Index steps_ = 0;
  std::int64_t epoch_work_ = 0;
};

}  // namespace matchbound
