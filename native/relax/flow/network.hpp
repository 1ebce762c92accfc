// A residual network with potentials, in which every change can be undone.
//
// Invariant: every residual arc has a reduced cost, cost + potential(head) - potential(tail), of at least 0.
// Flow need not be conserved: what is left over at a node is its excess. So `bound()` is at all times a
// lower bound on the cost of any feasible flow, and it is the optimum once no node has an excess.
//
// Limits: costs and potentials below kLargest<Cost>, flows below kUnlimited, fewer than 2^30 arcs.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound {

template <class Cost>
struct FlowArc {
  Index tail, head;
  Flow lower, upper;
  Cost cost;
  Flow flow;  // a hint, followed where the potentials allow it
};

template <class Cost>
class Network {
 public:
  using Arc = FlowArc<Cost>;

  // One end of an arc. It knows the residual capacity both ways, so a search in either direction reads one record.
  struct Link {
    Index head, twin;
    Flow residual_out, residual_in;
    Cost cost;
  };

  Network() = default;

  // An arc of unlimited capacity must not have a negative reduced cost.
  Network(std::vector<Flow> supply, std::vector<Cost> potential, std::span<const Arc> arcs, Poll& poll)
      : excess_(std::move(supply)), potential_(std::move(potential)), first_(excess_.size() + 1) {
    if (arcs.size() >= std::size_t{1} << 30) throw std::length_error("a network has at most 2^30 arcs");
    for (Index node = 0; node < nodes(); ++node) bound_ = add_product(bound_, excess_[node], potential_[node]);
    for (const Arc& arc : arcs) ++first_[arc.tail + 1], ++first_[arc.head + 1];
    for (Index node = 0; node < nodes(); ++node) first_[node + 1] += first_[node];
    std::vector<Index> next(first_);
    links_.resize(2 * arcs.size());
    placed_.reserve(arcs.size());
    for (const Arc& arc : arcs) {
      const Cost reduced = arc.cost + potential_[arc.head] - potential_[arc.tail];
      const Flow flow = reduced > 0 ? arc.lower : reduced < 0 ? arc.upper : std::clamp(arc.flow, arc.lower, arc.upper);
      const Index out = next[arc.tail]++, in = next[arc.head]++;
      links_[out] = {arc.head, in, arc.upper - flow, flow - arc.lower, arc.cost};
      links_[in] = {arc.tail, out, flow - arc.lower, arc.upper - flow, -arc.cost};
      placed_.push_back({out, arc.lower});
      excess_[arc.tail] -= flow;
      excess_[arc.head] += flow;
      bound_ = add_product(bound_, reduced, flow);
      poll.spend(4);
    }
    for (Index node = 0; node < nodes(); ++node) note_imbalance(node);
  }

  Index nodes() const { return count_of(excess_); }
  Index links() const { return count_of(links_); }
  Index first_link(Index node) const { return first_[node]; }
  Index end_link(Index node) const { return first_[node + 1]; }
  const Link& link(Index at) const { return links_[at]; }
  Index tail_of(Index at) const { return links_[links_[at].twin].head; }
  Index link_of(Index arc) const { return placed_[arc].link; }
  Flow flow(Index arc) const { return placed_[arc].lower + links_[placed_[arc].link].residual_in; }
  Flow excess(Index node) const { return excess_[node]; }
  Cost potential(Index node) const { return potential_[node]; }
  Wide bound() const { return bound_; }

  Cost reduced_cost(Index tail, const Link& out) const { return out.cost + potential_[out.head] - potential_[tail]; }

  bool holds_invariant() const {
    for (Index at = 0; at < links(); ++at) {
      const Link& out = links_[at];
      if (out.residual_out < 0 || out.residual_out != links_[out.twin].residual_in) return false;
      if (out.residual_out > 0 && reduced_cost(tail_of(at), out) < 0) return false;
    }
    UnsignedWide rest = bound_;  // unsigned, because the partial sums may wrap around
    for (Index node = 0; node < nodes(); ++node) rest -= decltype(rest)(potential_[node]) * excess_[node];
    for (Index arc = 0; arc < count_of(placed_); ++arc) rest -= decltype(rest)(links_[link_of(arc)].cost) * flow(arc);
    return rest == 0;
  }

  // Some node with a positive excess, or with a negative one; kNone if there is none.
  Index any_source() { return last_with(sources_, +1); }
  Index any_sink() { return last_with(sinks_, -1); }
  std::span<const Index> maybe_sources() const { return sources_; }

  // Sends flow over a link whose reduced cost is 0. No node's excess may end up with a new sign.
  void send(Index at, Flow amount) {
    MATCHBOUND_ASSERT(-links_[at].residual_in <= amount && amount <= links_[at].residual_out);
    if (!frames_.empty()) sent_.push_back({at, amount});
    move_flow(at, amount);
  }

  // The caller restores the invariant before anything else reads the network.
  void shift_potential(Index node, Cost change) {
    if (!frames_.empty()) shifted_.push_back({node, change});
    potential_[node] += change;
    if (potential_[node] >= kLargest<Cost> || potential_[node] <= -kLargest<Cost>) overflow();
    if (excess_[node]) bound_ = add_product(bound_, change, excess_[node]);
  }

  // Narrows an arc's range, which leaves an excess at its ends if its flow has to change. Returns false, and
  // changes nothing, if no range would be left.
  bool restrict(Index arc, Flow lower, Flow upper) {
    const Index at = placed_[arc].link, tail = tail_of(at);
    const Flow before = flow(arc);
    const Range old{arc, placed_[arc].lower, before + links_[at].residual_out};
    lower = std::max(lower, old.lower);
    upper = std::min(upper, old.upper);
    if (lower > upper) return false;
    if (const Flow change = std::clamp(before, lower, upper) - before) {
      bound_ = add_product(bound_, reduced_cost(tail, links_[at]), change);
      send(at, change);
      note_imbalance(tail);
      note_imbalance(links_[at].head);
    }
    if (!frames_.empty()) narrowed_.push_back(old);
    set_range({arc, lower, upper});
    return true;
  }

  void save() {
    any_source(), any_sink();  // drops the stale entries
    frames_.push_back({sent_.size(), shifted_.size(), narrowed_.size(), bound_, sources_, sinks_});
  }

  // Back to the latest `save`, in time proportional to what has changed since.
  void restore() {
    Frame& frame = frames_.back();
    for (; narrowed_.size() > frame.narrowed; narrowed_.pop_back()) set_range(narrowed_.back());
    for (; sent_.size() > frame.sent; sent_.pop_back()) move_flow(sent_.back().first, -sent_.back().second);
    for (; shifted_.size() > frame.shifted; shifted_.pop_back()) {
      potential_[shifted_.back().first] -= shifted_.back().second;
    }
    bound_ = frame.bound;
    sources_.swap(frame.sources);
    sinks_.swap(frame.sinks);
    frames_.pop_back();
    MATCHBOUND_ASSERT(holds_invariant());
  }

 private:
  struct Placed {
    Index link;
    Flow lower;
  };
  struct Range {
    Index arc;
    Flow lower, upper;
  };
  struct Frame {
    std::size_t sent, shifted, narrowed;
    Wide bound;
    std::vector<Index> sources, sinks;
  };

  void move_flow(Index at, Flow amount) {
    Link &out = links_[at], &in = links_[out.twin];
    in.residual_in = out.residual_out -= amount;
    in.residual_out = out.residual_in += amount;
    excess_[in.head] -= amount;
    excess_[out.head] += amount;
  }

  void set_range(const Range& range) {
    const Flow current = flow(range.arc);
    Link &out = links_[placed_[range.arc].link], &in = links_[out.twin];
    in.residual_in = out.residual_out = range.upper - current;
    in.residual_out = out.residual_in = current - range.lower;
    placed_[range.arc].lower = range.lower;
  }

  void note_imbalance(Index node) {
    if (excess_[node] > 0) sources_.push_back(node);
    if (excess_[node] < 0) sinks_.push_back(node);
  }

  Index last_with(std::vector<Index>& list, int sign) {
    while (!list.empty() && sign * excess_[list.back()] <= 0) list.pop_back();
    return list.empty() ? kNone : list.back();
  }

  std::vector<Flow> excess_;
  std::vector<Cost> potential_;
  std::vector<Index> first_;
  std::vector<Link> links_;
  std::vector<Placed> placed_;          // by arc
  std::vector<Index> sources_, sinks_;  // every node with an excess is listed; stale entries may be too
  Wide bound_ = 0;

  std::vector<Frame> frames_;
  std::vector<std::pair<Index, Flow>> sent_;
  std::vector<std::pair<Index, Cost>> shifted_;
  std::vector<Range> narrowed_;
};

}  // namespace matchbound
