// Deferred acceptance (Gale and Shapley, 1962), under nested limits and with ties.
//
// An item proposes to its best bin that is still open to it. Each limit holds its best proposals, and once it is full,
// the worst of those is its *cut-off*. A pair that comes after the cut-off of any of its limits is *refused*.
//
// If ties are kept, an item proposes only when a single bin is its best, and a pair that equals a cut-off is not
// refused. Then no stable solution has a refused pair: a limit's seats could not also take all those that it holds
// here, and one of them would block. If ties are broken, every item proposes, and what is held in the end is a
// solution. It is stable if there are no groups, or if the bins of each group agree on the order of the items.
#pragma once

#include <limits>
#include <queue>

#include "reductions/stability/market.hpp"

namespace matchbound::stability {

class Acceptance {
 public:
  Acceptance(const Market& market, Poll& poll) : market_(market), wishes_(wish_lists(market, poll)) {}

  // Runs with the ties kept.
  void prune(Poll& poll) {
    is_waiting_.assign(market_.pairs(), false);
    run({}, poll);
  }

  // Runs with ties broken. Of two items with one priority, that with the lower ticket comes first. Tickets are
  // distinct.
  void run(std::span<const std::uint64_t> ticket, Poll& poll) {
    ticket_ = ticket;
    limits_.resize(market_.limits());
    for (Index at = 0; at < market_.limits(); ++at) limits_[at].reset(market_.seats[at]);
    next_.assign(market_.start.begin(), market_.start.end() - 1);
    proposed_.assign(market_.items(), kNone);
    held_.assign(market_.items(), kNone);
    for (Index item = 0; item < market_.items(); ++item) {
      for (free_.assign(1, item); !free_.empty();) {
        const Index proposer = free_.back();
        free_.pop_back();
        poll.spend(kWorkPerProposal + take_turn(proposer));
      }
    }
  }

  // By item: the pair that is held for it, or kNone.
  const std::vector<Index>& held() const { return held_; }

  bool is_refused(Index item, Index pair) const {
    const Proposal own = proposal(item, pair);
    for (Index at = market_.bin[pair]; at != kNone; at = market_.outer[at]) {
      if (!limits_[at].seats || limits_[at].cutoff < own) return true;
    }
    return false;
  }

 private:
  static constexpr std::int64_t kWorkPerProposal = 20;

  struct Proposal {
    std::int64_t rank;
    std::uint64_t ticket;
    Index item, pair;

    bool operator<(const Proposal& other) const {
      return std::pair(rank, ticket) < std::pair(other.rank, other.ticket);
    }
  };

  // The worst proposal is on top.
  struct Heap : std::priority_queue<Proposal> {
    void clear() { c.clear(); }
  };

  struct Limit {
    std::int64_t seats = 0, taken = 0;
    Proposal cutoff{};
    Heap held;     // It also has proposals that another limit has let go.
    Heap waiting;  // pairs that are not held, and whose items move on if they are refused

    void reset(std::int64_t count) {
      seats = count;
      taken = 0;
      cutoff = {std::numeric_limits<std::int64_t>::max(), std::numeric_limits<std::uint64_t>::max(), kNone, kNone};
      held.clear();
      waiting.clear();
    }
  };

  bool keeps_ties() const { return ticket_.empty(); }
  Proposal proposal(Index item, Index pair) const {
    return {market_.rank[pair], keeps_ties() ? 0 : ticket_[item], item, pair};
  }

  bool has_room(Index pair) const {
    for (Index at = market_.bin[pair]; at != kNone; at = market_.outer[at]) {
      if (limits_[at].taken >= limits_[at].seats) return false;
    }
    return true;
  }

  // Lets the item propose or wait. Returns how many pairs it has looked at.
  Index take_turn(Index item) {
    const Index begun = next_[item], end = market_.start[item + 1];
    Index& first = next_[item];
    while (first < end && is_refused(item, wishes_[first])) ++first;
    if (first == end || wishes_[first] == proposed_[item]) return first - begun;
    // The refused pairs among its equally good ones move to the front, so that none is looked at twice.
    Index last = first + 1;
    for (; last < end && market_.liking[wishes_[last]] == market_.liking[wishes_[first]]; ++last) {
      if (keeps_ties() && last - first == 2) break;
      if (is_refused(item, wishes_[last])) std::swap(wishes_[first++], wishes_[last]);
    }
    if (!keeps_ties()) {
      propose(proposal(item, chosen_among(item, first, last)));
    } else if (last - first == 1) {
      propose(proposal(item, wishes_[first]));
    } else {
      wait(proposal(item, wishes_[first]));
      wait(proposal(item, wishes_[first + 1]));
    }
    return last - begun;
  }

  // Of equally good bins, one with room displaces nobody (Kiraly, "Linear time local approximation algorithm for
  // maximum stable marriage", 2013).
  Index chosen_among(Index item, Index first, Index last) const {
    const Index count = last - first, offset = count > 1 ? static_cast<Index>(mix(ticket_[item]) % count) : 0;
    for (Index step = 0; step < count && count > 1; ++step) {
      if (const Index pair = wishes_[first + (offset + step) % count]; has_room(pair)) return pair;
    }
    return wishes_[first + offset];
  }

  void wait(const Proposal& own) {
    if (std::exchange(is_waiting_[own.pair], true)) return;
    for (Index at = market_.bin[own.pair]; at != kNone; at = market_.outer[at]) limits_[at].waiting.push(own);
  }

  const Proposal& worst_held(Limit& limit) {
    while (held_[limit.held.top().item] != limit.held.top().pair) limit.held.pop();
    return limit.held.top();
  }

  void propose(const Proposal& own) {
    const Index bin = market_.bin[own.pair];
    proposed_[own.item] = held_[own.item] = own.pair;
    Index overfull = kNone;
    for (Index at = bin; at != kNone; at = market_.outer[at]) {
      limits_[at].held.push(own);
      if (++limits_[at].taken > limits_[at].seats && overfull == kNone) overfull = at;
    }
    // One seat freed in the innermost limit that is too full is freed in all those around it.
    Proposal evicted{0, 0, kNone, kNone};
    if (overfull != kNone) {
      evicted = worst_held(limits_[overfull]);
      held_[evicted.item] = kNone;
      for (Index at = market_.bin[evicted.pair]; at != kNone; at = market_.outer[at]) --limits_[at].taken;
    }
    for (Index at = bin; at != kNone; at = market_.outer[at]) {
      if (limits_[at].taken == limits_[at].seats) lower_cutoff(limits_[at]);
    }
    if (overfull != kNone) is_refused(evicted.item, evicted.pair) ? free_.push_back(evicted.item) : wait(evicted);
  }

  void lower_cutoff(Limit& limit) {
    limit.cutoff = std::min(limit.cutoff, worst_held(limit));
    for (; !limit.waiting.empty() && limit.cutoff < limit.waiting.top(); limit.waiting.pop())
      free_.push_back(limit.waiting.top().item);
  }

  const Market& market_;
  std::vector<Index> wishes_;
  std::span<const std::uint64_t> ticket_;
  std::vector<Limit> limits_;
  std::vector<Index> next_;               // by item: the place in `wishes_` before which all its pairs are refused
  std::vector<Index> proposed_, held_;    // by item: its latest proposal, and that again while it is held
  std::vector<std::uint8_t> is_waiting_;  // by pair
  std::vector<Index> free_;               // the items whose turn it is
};

}  // namespace matchbound::stability
