// The optimum for few terminals: Dijkstra-Steiner (Hougardy, Silvanus and Vygen, 2017), guided by a dual ascent.
//
// A *label* is a vertex, a set of terminals, and the lightest tree from the one to the others. Labels grow towards the
// root by one arc, or merge at a vertex, in the order of a lower bound on the whole tree. The rest of the tree must
// enter each of the ascent's cuts that holds the label's vertex or a terminal outside its set, and pay the reduced
// weights of a path to that vertex.
#pragma once

#include <optional>

#include "common/hash_index.hpp"
#include "relax/arborescence/distances.hpp"
#include "relax/arborescence/dual_ascent.hpp"

namespace matchbound {

// Each doubling of the work tends to raise the bound by as much as the last. That tells early whether it will be
// enough.
class Forecast {
 public:
  Forecast(std::int64_t max_work, Weight gap) : max_work_(max_work), gap_(gap), due_(max_work >> kDoublings) {}

  bool is_hopeful(std::int64_t work, Weight closed) {
    if (work <= due_) return true;
    closed_.push_back(closed), due_ = 2 * due_ + 1;
    const Index seen = count_of(closed_);
    if (seen < 3) return seen < 2 || closed >= gap_ / kLeastShare;
    // The optimum may lie well below the cutoff, so a few more doublings are granted than are left.
    const Weight rise = (closed - closed_[seen - 3] + 1) / 2;
    return work <= max_work_ && gap_ - closed <= Wide{rise} * (kDoublings - seen + 7);
  }

 private:
  static constexpr Index kDoublings = 5, kLeastShare = 16;

  std::int64_t max_work_;
  Weight gap_;
  std::int64_t due_;
  std::vector<Weight> closed_;
};

class DijkstraSteiner {
 public:
  static constexpr Index kMaxTerminals = 64;

  // Only required vertices may have negative arcs in. A label's tree may enter one twice, and must not gain by that.
  // The preparation must leave some of the work for the labels.
  static bool applies_to(const Graph& graph, std::int64_t max_work, Poll& poll) {
    Index terminals = -1;
    for (Index vertex = 0; vertex < graph.vertices(); ++vertex) {
      if (graph.required[vertex] ? ++terminals > kMaxTerminals : graph.floor_of(vertex) < 0) return false;
      poll.spend(graph.end(vertex) - graph.first(vertex) + 1);
    }
    const std::int64_t preparation = (graph.arcs() + 20 * std::int64_t{graph.vertices()}) * (terminals + 1);
    return terminals > 0 && 2 * preparation <= max_work && std::int64_t{terminals} * graph.vertices() < kMaxEntries;
  }

  // With `is_symmetric`, each arc has an opposite of the same weight, and none is negative. The guide and the seed are
  // those of the dual ascent.
  DijkstraSteiner(const Graph& graph, bool is_symmetric, std::span<const std::uint8_t> guide, std::uint64_t seed)
      : graph_(graph),
        is_symmetric_(is_symmetric),
        guide_(guide),
        seed_(seed),
        bit_(graph.vertices()),
        shift_(graph.vertices()),
        settled_(graph.vertices()) {}

  // The vertices of an optimum, or none if no tree is within the cutoff. Nothing if the work or the memory is too much.
  std::optional<Flags> run(Weight cutoff, std::int64_t max_work, Poll& poll) {
    if (!prepare(cutoff, poll)) return Flags{};
    const std::int64_t prepared = poll.spent();
    Forecast forecast(max_work, limit_ + 1 - dual_total_);
    for (const Index terminal : terminals_) offer({terminal, set_of(bit_[terminal]), 0, kNone, kNone});
    while (!heap_.empty()) {
      const auto [bound, at] = heap_.top();
      heap_.pop();
      poll.spend(std::exchange(steps_, 0) + 20);
      if (!forecast.is_hopeful(poll.spent() - prepared, bound - dual_total_)) return std::nullopt;
      if (count_of(labels_) > kMaxLabels || count_of(sets_) > kMaxLabels / 4) return std::nullopt;
      const Label label = labels_[at];
      if (label.is_replaced || label.weight > sets_[label.set].ceiling) continue;
      if (label.vertex == graph_.root && sets_[label.set].members == everyone_) return vertices_of(at);
      expand(label, at);
    }
    return Flags{};
  }

 private:
  using Terminals = std::uint64_t;
  static constexpr Index kMaxLabels = 1 << 22, kMaxEntries = 1 << 23;

  struct Label {
    Index vertex, set;
    Weight weight;
    Index left, right;  // the labels that it was made from
    bool is_replaced = false;
  };
  // The cuts that hold exactly these terminals: the sum of their duals, and of those around each vertex.
  struct CutGroup {
    Terminals members;
    Weight total;
    std::vector<Weight> around;
  };
  struct Set {
    Terminals members;
    Weight paid = 0;        // the total of its groups
    Weight apart = kFar;    // its distance from the other terminals, where a tree can be turned round
    Weight ceiling = kFar;  // some tree hangs the set on the others for this much, so no optimum has a heavier label
    Index first_group = 0, end_group = 0;
  };
  struct Settled {
    Terminals members;
    Weight excess;
    Index label;
  };

  Weight cost(Index arc, Index head) const { return graph_.weights[arc] - shift_[head]; }

  // False if the ascent has settled the matter.
  bool prepare(Weight cutoff, Poll& poll) {
    const Index n = graph_.vertices();
    Weight shifts = 0;
    for (Index vertex = 0; vertex < n; ++vertex) {
      if (!graph_.required[vertex] || vertex == graph_.root) continue;
      everyone_ |= bit_[vertex] = Terminals{1} << terminals_.size();
      terminals_.push_back(vertex);
      shifts += shift_[vertex] = std::min<Weight>(graph_.floor_of(vertex), 0);
      CutGroup& own = group_of(bit_[vertex]);
      own.total = own.around[vertex] = graph_.floor_of(vertex) - shift_[vertex];
    }
    DualAscent ascent(graph_, guide_, seed_);
    ascent.on_raise = [&](Index, std::span<const Raised> members) { record(members, poll); };
    const Duals duals = ascent.run(cutoff, 0, poll).first;
    if (duals.bound > cutoff) return false;
    dual_total_ = duals.bound - shifts, limit_ = cutoff - shifts;
    const OutArcs out(graph_, poll);
    const auto distances_from = [&](Index origin, auto&& length) {
      std::vector<Weight> distance(n, kFar);
      distance[origin] = 0;
      close_distances(distance, limit_, [&](Index tail, auto&& relax) {
        for (const auto [arc, head] : out.of(tail)) relax(head, length(arc, head));
        poll.spend(count_of(out.of(tail)) + 20);
      });
      return distance;
    };
    from_root_ = distances_from(graph_.root, [&](Index arc, Index) { return duals.reduced[arc]; });
    const Index count = count_of(terminals_) + 1;
    nearest_.resize(std::size_t(n) * count);
    for (Index k = 0; k < count; ++k) {
      const Index origin = k ? terminals_[k - 1] : graph_.root;
      const auto distance =
          distances_from(origin, [&](Index arc, Index head) { return std::max<Weight>(cost(arc, head), 0); });
      for (Index vertex = 0; vertex < n; ++vertex)
        nearest_[std::size_t(vertex) * count + k] = {distance[vertex], bit_[origin]};
    }
    for (auto row = nearest_.begin(); row != nearest_.end(); row += count)
      std::sort(row, row + count), poll.spend(5 * count);
    return true;
  }

  CutGroup& group_of(Terminals members) {
    Index& at = group_at_[members];
    if (at == kNone) at = count_of(groups_), groups_.push_back({members, 0, std::vector<Weight>(graph_.vertices())});
    return groups_[at];
  }

  // The cut changes its group whenever a terminal joins it.
  void record(std::span<const Raised> members, Poll& poll) {
    Terminals inside = 0;
    for (std::size_t first = 0, end = 0; first < members.size(); first = end) {
      inside |= bit_[members[first].vertex];
      for (end = first + 1; end < members.size() && !bit_[members[end].vertex];) ++end;
      const Weight high = members[first].amount, low = end < members.size() ? members[end].amount : 0;
      if (high == low) continue;
      // A cut may be counted for any of its terminals, at the price of a weaker guide.
      CutGroup& group = group_of(
          std::int64_t{count_of(groups_)} * graph_.vertices() < kMaxEntries ? inside : bit_[members[0].vertex]);
      group.total += high - low;
      for (const auto [vertex, amount] : members.first(end)) group.around[vertex] += std::min(amount, high) - low;
      poll.spend(static_cast<std::int64_t>(end));
    }
  }

  // From the root or the nearest terminal outside the set.
  Weight distance_to(Index vertex, Terminals members) const {
    const auto* entry = &nearest_[std::size_t(vertex) * (terminals_.size() + 1)];
    while (entry->second & members) ++entry;
    return entry->first;
  }

  Index set_of(Terminals members) {
    Index& at = set_at_[members];
    if (at != kNone) return at;
    Set set{members};
    set.first_group = count_of(set_groups_);
    for (const CutGroup& group : groups_) {
      if (!(group.members & ~members)) set.paid += group.total, set_groups_.push_back(group.around.data());
    }
    set.end_group = count_of(set_groups_);
    for (Terminals rest = members; rest && is_symmetric_; rest &= rest - 1) {
      set.apart = std::min(set.apart, distance_to(terminals_[std::countr_zero(rest)], members));
    }
    steps_ += 50 + 2 * count_of(groups_) + 5 * std::popcount(members);
    sets_.push_back(set);
    return at = count_of(sets_) - 1;
  }

  void offer(const Label& label) {
    Set& set = sets_[label.set];
    steps_ += 4;
    if (label.weight > set.ceiling || from_root_[label.vertex] == kFar) return;
    Weight bound = label.weight + dual_total_ - set.paid + from_root_[label.vertex];
    for (Index at = set.first_group; at < set.end_group && bound <= limit_; ++at, ++steps_)
      bound += set_groups_[at][label.vertex];
    if (bound > limit_) return;
    steps_ += 20;
    Index& known = label_at_[std::uint64_t(label.set) << 32 | std::uint64_t(label.vertex)];
    if (known != kNone && labels_[known].weight <= label.weight) return;
    if (known != kNone) labels_[known].is_replaced = true;
    heap_.push({bound, known = count_of(labels_)});
    labels_.push_back(label);
    set.ceiling = std::min(set.ceiling, label.weight + std::min(set.apart, distance_to(label.vertex, set.members)));
    steps_ += 30;
  }

  void expand(const Label& label, Index at) {
    const Index vertex = label.vertex;
    const Terminals members = sets_[label.set].members;
    for (Index arc = graph_.first(vertex); arc < graph_.end(vertex) && vertex != graph_.root; ++arc) {
      offer({graph_.tail(arc), label.set, label.weight + cost(arc, vertex), at, kNone});
    }
    // A whole tree exceeds the ascent's bound by at least the excesses of its parts, so most pairs end here.
    const Weight excess = excess_of(label), room = limit_ - dual_total_ - from_root_[vertex] - excess;
    for (const Settled& other : settled_[vertex]) {
      if (other.members & members || other.excess > room) continue;
      const Label& partner = labels_[other.label];
      steps_ += 15;
      if (partner.is_replaced || partner.weight > sets_[partner.set].ceiling) continue;
      offer({vertex, set_of(members | other.members), label.weight + partner.weight, at, other.label});
    }
    steps_ += count_of(settled_[vertex]);
    settled_[vertex].push_back({members, excess, at});
  }

  // What the label weighs above all the cuts that it must enter: those with one of its terminals and not its vertex.
  Weight excess_of(const Label& label) {
    Weight excess = label.weight;
    for (const CutGroup& group : groups_) {
      if (group.members & sets_[label.set].members) excess -= group.total - group.around[label.vertex];
    }
    steps_ += 2 * count_of(groups_);
    return excess;
  }

  Flags vertices_of(Index last) const {
    Flags inside(graph_.vertices());
    for (std::vector<Index> stack{last}; !stack.empty();) {
      const Label& label = labels_[stack.back()];
      stack.pop_back();
      inside[label.vertex] = true;
      for (const Index part : {label.left, label.right}) {
        if (part != kNone) stack.push_back(part);
      }
    }
    return inside;
  }

  const Graph& graph_;
  bool is_symmetric_;
  std::span<const std::uint8_t> guide_;
  std::uint64_t seed_;
  std::vector<Index> terminals_;
  std::vector<Terminals> bit_;
  Terminals everyone_ = 0;
  std::vector<Weight> shift_, from_root_;
  std::vector<std::pair<Weight, Terminals>> nearest_;  // for each vertex, the terminals and the root by distance
  Weight dual_total_ = 0, limit_ = 0;
  std::vector<CutGroup> groups_;
  std::vector<Set> sets_;
  std::vector<const Weight*> set_groups_;
  std::vector<Label> labels_;
  std::vector<std::vector<Settled>> settled_;
  HashIndex group_at_, set_at_, label_at_;
  Heap heap_;
  std::int64_t steps_ = 0;
};

}  // namespace matchbound
