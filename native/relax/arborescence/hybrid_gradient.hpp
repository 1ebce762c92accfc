// Cheapest flows of many commodities, where an arc is paid for its largest flow, by a first-order method.
//
// It is the primal-dual hybrid gradient method, with Halpern's anchor, reflection and restarts (Lu and Yang, 2024).
// Commodities come in blocks of eight, which share the vector instructions. A *row* is a vertex in one block, and has
// its potentials; a *slot* is an arc in one block, and has its flows. Row 0 is the source of all flow, at potential 0.
// Nothing here is a proof: it only proposes potentials, from which commodities.hpp rebuilds a bound.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound {

inline constexpr Index kLanes = 8;

struct alignas(32) Lanes {
  float lane[kLanes] = {};

  EightFloats& all() { return *reinterpret_cast<EightFloats*>(lane); }
  const EightFloats& all() const { return *reinterpret_cast<const EightFloats*>(lane); }
};

class HybridGradient {
 public:
  struct Slot {
    Index tail, head;  // rows
  };
  struct Arc {
    float cost;
    Index tail, head;  // junctions
    Index first, end;  // its slots
    float level = 0;   // how far the last step uses it; no flow is larger
    float use = 0, anchor = 0;
    bool is_awake = false, is_loaded = false;  // in this epoch
  };
  // One unit is wanted here, and may be left out at the price `cap`.
  struct Demand {
    Index row, lane;
    float cap;
  };

  // A vertex that may be a leaf is entered at most once, and any other is left as often as it is entered. The price of
  // that goes on the arcs into it, and in the second case comes off those out of it.
  struct Junction {
    bool may_be_leaf;
    float price = 0, rebate = 0, anchor = 0, excess = 0, degree = 0;
  };

  std::vector<Junction> junctions;
  std::vector<Arc> arcs;
  std::vector<Slot> slots;
  std::vector<Demand> demands;
  std::vector<Lanes> flow, potential;
  float balance = 2;  // how large the steps of flows are beside those of potentials, if a typical cost is 1

  // Takes so many steps from the present point, which is their anchor.
  void run_epoch(Index steps, Poll& poll) {
    drop_anchor(poll);
    for (Index step = 0; step + 1 < steps; ++step) {
      if (step % kStepsPerWaking == 0) wake_arcs(poll);
      const float pull = 1.f / static_cast<float>(step + 2);
      step_flows(pull, flow_anchor_.data()), step_potentials(pull, potential_anchor_.data()), step_prices(pull);
      poll.spend(3 * awake_slots_ + 8 * std::int64_t{count_of(awake_)} + 2 * count_of(awake_rows_));
    }
    // The last step is a plain one, which goes halfway from the point to its reflection.
    for (Arc& arc : arcs) arc.anchor = arc.use;
    for (Junction& junction : junctions) junction.anchor = junction.price;
    step_flows(0.5f, flow.data()), step_potentials(0.5f, potential.data()), step_prices(0.5f);
    rebalance();
  }

 private:
  static constexpr Index kBatch = 32, kMaxNewton = 12, kStepsPerWaking = 10;
  static constexpr float kInertia = 0.3f;  // how much an arc's use holds its level back, where each flow counts 1
  static constexpr float kNearlyTight = 0.98f;

  // An arc's step on its way. Its flows would be `wanted`, and are cut off at the level above which they add up to its
  // price. Newton's method finds that, and is done when no more flows cross the level.
  struct Move {
    Arc* arc;
    Lanes* wanted;
    float spare, above;
  };

  static float sum_of(const EightFloats& values) {
    return ((values[0] + values[4]) + (values[2] + values[6])) + ((values[1] + values[5]) + (values[3] + values[7]));
  }

  float price_of(const Arc& arc) const { return arc.cost + junctions[arc.head].price - junctions[arc.tail].rebate; }

  void drop_anchor(Poll& poll) {
    flow_anchor_ = flow, potential_anchor_ = potential;
    excess_.assign(potential.size(), {}), degree_.assign(potential.size(), 0);
    awake_.clear(), awake_rows_.clear(), awake_slots_ = 0;
    for (const Demand& demand : demands) wake_row(demand.row, 1e-3f);
    awake_junctions_.clear();
    for (Junction& junction : junctions) junction.anchor = junction.price, junction.degree = 0;
    Index widest = 0;
    for (Arc& arc : arcs) {
      arc.is_awake = false, arc.is_loaded = arc.level > 0, arc.anchor = arc.use = arc.level;
      widest = std::max(widest, arc.end - arc.first);
    }
    wanted_.resize(std::size_t{kBatch} * widest);
    poll.spend(4 * std::int64_t{count_of(slots) + count_of(potential)});
  }

  // The steps are best when flows and potentials have about as far to go.
  void rebalance() {
    double flows = 0, potentials = 0;
    for (Index slot = 0; slot < count_of(slots); ++slot) {
      const EightFloats change = flow[slot].all() - flow_anchor_[slot].all();
      flows += 2 * sum_of(change * change);
    }
    for (const Index row : awake_rows_) {
      const EightFloats change = potential[row].all() - potential_anchor_[row].all();
      potentials += sum_of(change * change) * degree_[row];
    }
    if (!(flows > 0 && potentials > 0)) return;
    // Square roots are rounded alike on every platform, and powers are not.
    const double ratio = std::sqrt(std::sqrt(std::sqrt(flows / potentials) / balance));
    balance *= static_cast<float>(std::clamp(ratio * std::sqrt(ratio), 0.25, 4.0));
  }

  void wake_row(Index row, float arcs_at_it) {
    if (row == 0) return;
    if (degree_[row] == 0) awake_rows_.push_back(row);
    degree_[row] += arcs_at_it;
  }

  // An arc with no flow, which costs more than the potentials climb along it, would not change in a step.
  MATCHBOUND_VECTORISED void list_waking_arcs() {
    const EightFloats zero{};
    for (Index at = 0; at < count_of(arcs); ++at) {
      const Arc& arc = arcs[at];
      if (arc.is_awake || arc.first == arc.end) continue;
      EightFloats total{};
      for (Index slot = arc.first; slot < arc.end; ++slot) {
        const EightFloats climb = potential[slots[slot].head].all() - potential[slots[slot].tail].all();
        total += climb > zero ? climb : zero;
      }
      if (arc.level > 0 || sum_of(total) >= kNearlyTight * price_of(arc)) awake_.push_back(at);
    }
  }

  void wake_arcs(Poll& poll) {
    const Index known = count_of(awake_);
    list_waking_arcs();
    for (const Index at : std::span(awake_).subspan(known)) {
      Arc& arc = arcs[at];
      arc.is_awake = true, awake_slots_ += arc.end - arc.first;
      for (const Index end : {arc.tail, arc.head}) {
        if (junctions[end].degree++ == 0) awake_junctions_.push_back(end);
      }
      for (const Slot& slot : std::span(slots).subspan(arc.first, arc.end - arc.first))
        wake_row(slot.tail, 1), wake_row(slot.head, 1);
    }
    poll.spend(count_of(slots) - awake_slots_ + 2 * count_of(arcs));
  }

  // Takes the sum and the count of the flows above the level. Moves it, and says whether it may have further to go.
  [[gnu::always_inline]] static bool follow_newton(Move& move, const EightFloats& sum, const EightFloats& count) {
    EightFloats both = EightFloats{sum[0], sum[1], sum[2], sum[3], count[4], count[5], count[6], count[7]} +
                       EightFloats{sum[4], sum[5], sum[6], sum[7], count[0], count[1], count[2], count[3]};
    both += EightFloats{both[2], both[3], both[0], both[1], both[6], both[7], both[4], both[5]};
    both += EightFloats{both[1], both[0], both[3], both[2], both[5], both[4], both[7], both[6]};
    const float above = both[4], level = std::max((both[0] + move.spare) / (above + kInertia), 0.f);
    const bool has_crossed = std::exchange(move.above, above) != above;
    const bool has_moved = std::abs(std::exchange(move.arc->level, level) - level) > 1e-6f;
    return has_crossed & has_moved;
  }

  [[gnu::always_inline]] bool begin_move(Move& move) const {
    const EightFloats zero{}, one = zero + 1;
    const Arc& arc = *move.arc;
    const float step = balance / 2, level = arc.level;
    const Lanes *const flows = flow.data(), *const potentials = potential.data();
    const Slot* const ends = slots.data();
    EightFloats sum{}, count{};
    Lanes* wanted = move.wanted;
    for (Index slot = arc.first, end = arc.end; slot < end; ++slot, ++wanted) {
      const EightFloats climb = potentials[ends[slot].head].all() - potentials[ends[slot].tail].all();
      const EightFloats value = wanted->all() = flows[slot].all() + step * climb;
      sum += value > level ? value : zero, count += value > level ? one : zero;
    }
    move.spare = kInertia * arc.use - step * price_of(arc), move.above = -1;
    return follow_newton(move, sum, count);
  }

  [[gnu::always_inline]] static bool continue_move(Move& move) {
    const EightFloats zero{}, one = zero + 1;
    const float level = move.arc->level;
    EightFloats sum{}, count{};
    for (const Lanes& value : std::span(move.wanted, move.arc->end - move.arc->first)) {
      sum += value.all() > level ? value.all() : zero, count += value.all() > level ? one : zero;
    }
    return follow_newton(move, sum, count);
  }

  [[gnu::always_inline]] void end_move(const Move& move, float pull, const Lanes* anchor) {
    Arc& arc = *move.arc;
    const EightFloats zero{}, level = zero + arc.level;
    Lanes *const flows = flow.data(), *const excess = excess_.data();
    const Slot* const ends = slots.data();
    const Lanes* wanted = move.wanted;
    for (Index slot = arc.first, end = arc.end; slot < end; ++slot, ++wanted) {
      const EightFloats positive = wanted->all() > zero ? wanted->all() : zero,
                        cut = positive < level ? positive : level;
      const EightFloats reflected = cut + cut - flows[slot].all();
      flows[slot].all() = reflected + pull * (anchor[slot].all() - reflected);
      excess[ends[slot].head].all() += reflected, excess[ends[slot].tail].all() -= reflected;
    }
    const float reflected = 2 * arc.level - arc.use;
    arc.use = reflected + pull * (arc.anchor - reflected);
    junctions[arc.head].excess += reflected;
    junctions[arc.tail].excess -= junctions[arc.tail].may_be_leaf ? 0 : reflected;
  }

  // The arcs go through each phase in batches and without branches, so that the processor works on several at once.
  MATCHBOUND_VECTORISED void step_flows(float pull, const Lanes* anchor) {
    Move moves[kBatch];
    Move* listed[kBatch];
    for (Index begin = 0; begin < count_of(awake_); begin += kBatch) {
      const std::span<Move> batch(moves, std::min(kBatch, count_of(awake_) - begin));
      Index count = 0, next = begin;
      Lanes* wanted = wanted_.data();
      for (Move& move : batch) {
        move.arc = &arcs[awake_[next++]], move.wanted = wanted, wanted += move.arc->end - move.arc->first;
        listed[count] = &move, count += begin_move(move);
      }
      for (Index round = 0; count && round < kMaxNewton; ++round) {
        for (Move* const move : std::span(listed, std::exchange(count, 0)))
          listed[count] = move, count += continue_move(*move);
      }
      count = 0;
      for (Move& move : batch) listed[count] = &move, count += move.arc->is_loaded |= move.arc->level > 0;
      for (const Move* const move : std::span(listed, count)) end_move(*move, pull, anchor);
    }
  }

  MATCHBOUND_VECTORISED void step_potentials(float pull, const Lanes* anchor) {
    const EightFloats zero{};
    for (const auto [row, lane, cap] : demands) {
      float& own = excess_[row].lane[lane];
      own = std::max(own - 1, (potential[row].lane[lane] - cap) * balance * degree_[row]);
    }
    excess_[0] = {};
    for (const Index row : awake_rows_) {
      const EightFloats old = potential[row].all(), moved = old - excess_[row].all() * (1 / (balance * degree_[row]));
      const EightFloats next = moved > zero ? moved : zero, reflected = next + next - old;
      potential[row].all() = reflected + pull * (anchor[row].all() - reflected);
      excess_[row].all() = zero;
    }
  }

  void step_prices(float pull) {
    for (const Index at : awake_junctions_) {
      Junction& own = junctions[at];
      const float moved =
          own.price + kInertia * (std::exchange(own.excess, 0) - own.may_be_leaf) / (balance * own.degree);
      const float reflected = 2 * std::max(moved, 0.f) - own.price;
      own.price = reflected + pull * (own.anchor - reflected), own.rebate = own.may_be_leaf ? 0 : own.price;
    }
  }

  std::vector<Lanes> flow_anchor_, potential_anchor_, excess_, wanted_;
  std::vector<Index> awake_, awake_rows_, awake_junctions_;
  std::vector<float> degree_;  // by row: how many of its arcs are awake
  std::int64_t awake_slots_ = 0;
};

}  // namespace matchbound
