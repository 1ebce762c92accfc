// The flows of an assignment in order of cost, by Murty's partition.
//
// A choice is an arc from an item's side to a bin's or to the sink. Each item sends a fixed amount, so any other flow
// has less on some choice. The k-th part of a flow's alternatives has less on its k-th choice, and no less on the
// earlier ones. The best flow of that part is one shortest path away, on the parent's labels.
//
// Invariant: each flow that has not been given lies in just one part, `open` or `solved`, and costs at least its key.
#pragma once

#include <memory>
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
  Ranking(const PairTable& table, Routing<Cost> optimum)
      : table_(table),
        pairs_(table, optimum.label),
        detour_(table.nodes()),
        least_(optimum.cost),
        latest_(std::make_shared<Routing<Cost>>(std::move(optimum))) {}

  // The next flow after the optimum; null once there is none. It cannot go on after a stop.
  const Routing<Cost>* next(Poll& poll) {
    if (latest_) split(std::move(latest_));
    while (!open_.empty() && (solved_.empty() || open_.top().key < solved_.top().key)) {
      Part part = open_.top();
      open_.pop();
      // Only a part that beats the best solved one is wanted now. Looking twice as far as before makes repeats few.
      const Cost bound = solved_.empty() ? kUnbounded : std::max(solved_.top().key, 2 * part.key + 1);
      const std::optional<Cost> found = search(part, bound, poll);
      part.key = found.value_or(bound);
      if (found || bound < kUnbounded) (found ? solved_ : open_).push(std::move(part));
    }
    if (solved_.empty()) return nullptr;
    const Part part = solved_.top();
    solved_.pop();
    [[maybe_unused]] const auto found = search(part, part.key + 1, poll);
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
      if (parent->arcs[arc + 1].room > 0 && is_choice(*parent, arc)) {
        open_.push({parent->cost - least_ + parent->reduced(arc + 1), arc, parent});
      }
    }
  }

  // The key of the part's best flow, if it is below `bound`.
  std::optional<Cost> search(const Part& part, Cost bound, Poll& poll) {
    const Routing<Cost>& parent = *part.parent;
    const Cost drift = parent.cost - least_, base = drift + parent.reduced(part.arc + 1);
    const auto is_end = [end = parent.arcs[part.arc].head](Index node) { return node == end; };
    const auto usable = [&](Index arc) {
      return arc != part.arc && (arc % 2 == 0 || arc > part.arc || !is_choice(parent, arc - 1));
    };
    const auto scan = [&](Index node, Cost slack, auto visit) { return pairs_.scan(node, slack + drift, visit); };
    if (!detour_.search(parent, parent.tail(part.arc), bound - base, is_end, usable, scan, poll)) return std::nullopt;
    return base + detour_.length();
  }

  const PairTable& table_;
  PromisingPairs<Cost> pairs_;
  Detour<Cost> detour_;
  Cost least_;
  std::shared_ptr<Routing<Cost>> latest_;  // the flow that was given last, until it is split
  std::priority_queue<Part> open_, solved_;
};

}  // namespace matchbound
