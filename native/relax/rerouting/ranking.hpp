// The flows of an assignment in order of cost, by Murty's partition.
//
// A choice is an arc from an item's side to a bin's or to the sink. Each item sends a fixed amount, so any other flow
// has less on some choice. The k-th part of a flow's alternatives has less on its k-th choice, and no less on the
// earlier ones. The best flow of that part is one shortest path away, on the parent's labels.
//
// The choices that are dearest to change come first. The best flows change only the others, and so lie in small parts.
//
// Invariant: each flow that has not been given lies in just one part, `open` or `solved`, and costs at least its key.
#pragma once

#include <memory>
#include <numeric>
#include <queue>

#include "relax/rerouting/routing.hpp"

namespace matchbound {

// For each node, the pair arcs that have small reduced costs at the optimum, the least first. No label moves by more
// than its flow costs above the optimum, so a bounded search needs no others.
template <class Cost>
class PromisingPairs {
 public:
  PromisingPairs(const PairTable& table, std::vector<Cost> label)
      : table_(table), rows_(table), label_(std::move(label)), lists_(table.nodes()) {}

  // Visits at least the pair arcs whose reduced cost at the optimum is below `needed`, and returns the work.
  template <class Visit>
  Index scan(Index node, Cost needed, Visit&& visit) {
    if (!table_.is_of_item(node)) return 0;
    List& list = lists_[node];
    Index work = list.is_made ? 0 : make(node, list);
    if (needed > list.covered) return work + rows_.scan(node, visit);
    for (const Entry& entry : list.entries) {
      if (entry.reduced >= needed) break;
      visit(entry.head, entry.reduced - label_[node] + label_[entry.head]), ++work;
    }
    return work;
  }

 private:
  static constexpr std::size_t kLongest = 12;

  struct Entry {
    Cost reduced;
    Index head;
  };
  struct List {
    std::vector<Entry> entries;
    Cost covered = Detour<Cost>::kUnbounded;  // It holds every arc whose reduced cost is below this.
    bool is_made = false;
  };

  Index make(Index node, List& list) {
    list.is_made = true;
    return rows_.scan(node, [&](Index head, Cost cost) {
      const Cost reduced = cost + label_[node] - label_[head];
      if (reduced >= list.covered) return;
      list.entries.insert(std::ranges::upper_bound(list.entries, reduced, {}, &Entry::reduced), {reduced, head});
      if (list.entries.size() > kLongest) list.covered = list.entries.back().reduced, list.entries.pop_back();
    });
  }

  const PairTable& table_;
  PairRowReader<Cost> rows_;
  std::vector<Cost> label_;
  std::vector<List> lists_;
};

template <class Cost>
class Ranking {
 public:
  Ranking(const PairTable& table, const Routing<Cost>& optimum, Poll& poll)
      : table_(table), pairs_(table, optimum.label), detour_(table.nodes()), least_(optimum.cost) {
    const std::vector<Cost> penalty = penalties(optimum, poll);
    std::vector<Index> order(penalty.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, [&](Index number) { return penalty[number]; });
    latest_ = std::make_shared<Routing<Cost>>();
    latest_->first.assign(table.nodes(), kNone), latest_->label = optimum.label;
    for (const Index number : order) {
      const auto &forwards = optimum.arcs[2 * number], &backwards = optimum.arcs[2 * number + 1];
      latest_->add(backwards.head, forwards.head, 0, backwards.room, backwards.room + forwards.room, forwards.cost);
      latest_->is_held.back() = optimum.is_held[number];
      penalty_.push_back(forwards.room == 0 ? penalty[number] : 0);
    }
    latest_->cost = least_;
  }

  // The next flow after the optimum; null once there is none. It cannot go on after a stop.
  const Routing<Cost>* next(Poll& poll) {
    if (latest_) split(std::move(latest_));
    while (!open_.empty() && (solved_.empty() || open_.top().key < solved_.top().key)) {
      Part part = open_.top();
      open_.pop();
      // Only a part that beats the best solved one is wanted now. Looking half as far again as before makes repeats
      // few.
      const Cost bound = solved_.empty() ? kUnbounded : std::max(solved_.top().key, part.key + part.key / 2 + 1);
      const std::optional<Cost> found = search(*part.parent, part.arc, part.arc, bound, poll);
      part.key = found.value_or(bound);
      if (found || bound < kUnbounded) (found ? solved_ : open_).push(std::move(part));
    }
    if (solved_.empty()) return nullptr;
    const Part part = solved_.top();
    solved_.pop();
    [[maybe_unused]] const auto found = search(*part.parent, part.arc, part.arc, part.key + 1, poll);
    latest_ = std::make_shared<Routing<Cost>>(*part.parent);
    for (Index arc = 0; arc < part.arc; arc += 2) {
      if (is_choice(*latest_, arc)) latest_->hold(arc);
    }
    latest_->push(part.arc + 1), latest_->arcs[part.arc].room = 0;
    detour_.take(*latest_);
    poll.spend(count_of(latest_->arcs));
    MATCHBOUND_ASSERT(found == part.key && latest_->cost == least_ + part.key);
    return latest_.get();
  }

 private:
  static constexpr Cost kUnbounded = Detour<Cost>::kUnbounded;

  static constexpr std::size_t kExactPenalties = 32;

  // Keys are counted from the optimum.
  struct Part {
    Cost key;
    Index arc;
    std::shared_ptr<const Routing<Cost>> parent;

    // Among equals a later choice comes first, since it has the smallest network.
    bool operator<(const Part& other) const { return key != other.key ? key > other.key : arc < other.arc; }
  };

  bool is_choice(const Routing<Cost>& routing, Index arc) const {
    return table_.is_of_item(routing.tail(arc)) && !table_.is_of_item(routing.arcs[arc].head);
  }

  void split(std::shared_ptr<const Routing<Cost>> parent) {
    for (Index arc = 0; arc < count_of(parent->arcs); arc += 2) {
      if (parent->arcs[arc + 1].room == 0 || !is_choice(*parent, arc)) continue;
      const Cost penalty = arc / 2 < count_of(penalty_) ? penalty_[arc / 2] : 0;
      if (penalty < kUnbounded)
        open_.push({std::max(penalty, parent->cost - least_ + parent->reduced(arc + 1)), arc, parent});
    }
  }

  // By forward arc: a bound on the key of any flow that has less on that choice. Only the least ones are exact.
  std::vector<Cost> penalties(const Routing<Cost>& optimum, Poll& poll) {
    std::vector<Cost> penalty(optimum.arcs.size() / 2);
    std::priority_queue<Cost> least;
    for (Index arc = 0; arc < count_of(optimum.arcs); arc += 2) {
      if (optimum.arcs[arc + 1].room == 0 || !is_choice(optimum, arc)) continue;
      const Cost bound = least.size() < kExactPenalties ? kUnbounded : least.top();
      const std::optional<Cost> found = search(optimum, arc, 0, bound, poll);
      penalty[arc / 2] = found.value_or(bound);
      if (found) least.push(*found);
      if (least.size() > kExactPenalties) least.pop();
    }
    return penalty;
  }

  // The least key, if it is below `bound`, with less on `choice` and no less on the choices before the arc `held`.
  std::optional<Cost> search(const Routing<Cost>& parent, Index choice, Index held, Cost bound, Poll& poll) {
    const Cost drift = parent.cost - least_, base = drift + parent.reduced(choice + 1);
    const auto is_end = [end = parent.arcs[choice].head](Index node) { return node == end; };
    const auto usable = [&](Index arc) {
      return arc != choice && (arc % 2 == 0 || arc > held || !is_choice(parent, arc - 1));
    };
    const auto scan = [&](Index node, Cost slack, auto visit) { return pairs_.scan(node, slack + drift, visit); };
    if (!detour_.search(parent, parent.tail(choice), bound - base, is_end, usable, scan, poll)) return std::nullopt;
    return base + detour_.length();
  }

  const PairTable& table_;
  PromisingPairs<Cost> pairs_;
  Detour<Cost> detour_;
  Cost least_;
  std::vector<Cost> penalty_;              // by forward arc of the optimum, if that is full: no flow has more on it
  std::shared_ptr<Routing<Cost>> latest_;  // the flow that was given last, until it is split
  std::priority_queue<Part> open_, solved_;
};

}  // namespace matchbound
