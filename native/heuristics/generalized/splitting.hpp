// Shares a selection of items out among bins in which it leaves little room. It proves nothing.
//
// Invariant: each bin is empty or *filled*, the other items wait in a pool, and the empty bins have room for the
// pool's total load. So the filled bins waste no more than the whole selection may. A step refills one bin from its own
// items and the pool, with one item of the pool among them, and then tries to fill an empty bin. Large items go first,
// which leaves the pool the small ones that fit most easily.
#pragma once

#include "heuristics/generalized/surrogate.hpp"

namespace matchbound::generalized {

class Splitting {
 public:
  // The subproblem must outlive it. An item must add the same load to each of its bins.
  Splitting(const Subproblem& subproblem, const std::vector<bool>& is_inside, std::uint64_t seed)
      : subproblem_(subproblem), random_(seed), taken_(subproblem.items(), kNone), places_(subproblem.items()) {
    for (const Row& row : subproblem.rows) {
      slack_.push_back(row.upper);
      if (row.id >= subproblem.bins) continue;
      empty_.push_back(count_of(bins_));
      bins_.push_back({static_cast<std::int64_t>(std::min(row.upper, Wide{1} << 62)), {}, false});
      spare_ += bins_.back().capacity;
    }
    for (Index item = 0; item < subproblem.items(); ++item) is_inside[item] ? put_in_pool(item) : leave_out(item);
    std::ranges::sort(pool_, std::less<Member>());
    fewest_empty_ = count_of(empty_);
  }

  const Subproblem& subproblem() const { return subproblem_; }

  // Searches on for so much work. Returns each item's edge as soon as that is a solution, and otherwise nothing.
  std::optional<std::vector<Index>> run(std::int64_t work, Poll& poll) {
    while (poll.spent() < work) {
      poll.spend(kStepWork);
      if (pool_.empty()) {
        poll.spend(10 * count_of(taken_) + count_of(slack_));
        if (subproblem_.admits(taken_)) return taken_;
        shake();
      } else if (++idle_steps_ > kPatience * count_of(bins_)) {
        shake();
      } else {
        step(poll);
      }
    }
    return {};
  }

 private:
  static constexpr Index kStepWork = 30, kPatience = 30, kMaxNodes = 1500, kEmptyTries = 3;

  struct Member {
    std::int64_t load;
    Index item;

    // The largest comes first.
    bool operator<(const Member& other) const { return std::pair(other.load, item) < std::pair(load, other.item); }
  };
  struct Bin {
    std::int64_t capacity;
    std::vector<Member> members;  // in order
    bool is_filled;
  };
  struct Candidate {
    Member member;
    Index edge;
    std::int64_t load_from_here = 0;  // with all the later ones
  };

  void put_in_pool(Index item) {
    std::int64_t load = 0;
    for (Index edge = subproblem_.first_edge[item]; edge < subproblem_.first_edge[item + 1]; ++edge) {
      const Entry own = SurrogateKnapsack::load_of(subproblem_, edge);
      if (own.value) places_[item].emplace_back(own.row, edge);
      load = std::max(load, own.value);
    }
    std::ranges::sort(places_[item]);
    pool_.push_back({load, item});
    spare_ -= load;
  }

  void leave_out(Index item) {
    Index& best = taken_[item];
    for (Index edge = subproblem_.first_edge[item]; edge < subproblem_.first_edge[item + 1]; ++edge) {
      if (SurrogateKnapsack::load_of(subproblem_, edge).value) continue;
      if (best == kNone || subproblem_.edges[edge].cost < subproblem_.edges[best].cost) best = edge;
    }
    for (const auto [row, value] : subproblem_.entries_of(best)) slack_[row] -= value;
  }

  void step(Poll& poll) {
    // Of two draws, the larger item is the one that must go in.
    const Member first = pool_[std::min(random_.below(count_of(pool_)), random_.below(count_of(pool_)))];
    const auto [bin, edge] = places_[first.item][random_.below(count_of(places_[first.item]))];
    if (!refill(bin, Candidate{first, edge}, poll)) return;
    for (Index tries = std::min(kEmptyTries, count_of(empty_)); tries && !empty_.empty() && !pool_.empty(); --tries)
      tries += refill(empty_[random_.below(count_of(empty_))], {}, poll);
    if (count_of(empty_) >= fewest_empty_) return;
    fewest_empty_ = count_of(empty_);
    idle_steps_ = 0;
  }

  // Empties a bin, to leave a set of states that no step leads out of.
  void shake() {
    if (bins_.empty()) return;
    const Index at = random_.below(count_of(bins_));
    Bin& bin = bins_[at];
    if (!bin.is_filled) return;
    for (const Member& member : bin.members) count(taken_[member.item], -1);
    spare_ += waste_of(bin);
    pool_.insert(pool_.end(), bin.members.begin(), bin.members.end());
    std::ranges::sort(pool_, std::less<Member>());
    bin.members.clear();
    bin.is_filled = false;
    empty_.push_back(at);
    fewest_empty_ = count_of(empty_);
    idle_steps_ = 0;
  }

  static std::int64_t waste_of(const Bin& bin) {
    std::int64_t waste = bin.is_filled ? bin.capacity : 0;
    for (const Member& member : bin.members) waste -= member.load;
    return waste;
  }

  // Gives the bin the fullest set that a short search finds, if that wastes little enough. Returns whether it has.
  bool refill(Index at, std::optional<Candidate> first, Poll& poll) {
    Bin& bin = bins_[at];
    const std::int64_t waste = waste_of(bin);
    for (const Member& member : bin.members) count(taken_[member.item], -1);
    at_hand_.clear();
    std::ranges::merge(pool_, bin.members, std::back_inserter(at_hand_), std::less<Member>());
    list_candidates(at, first ? first->member.item : kNone);
    // Mostly the bin may waste only a little more than it does.
    const double draw = random_.below(1025) / 1024.0;
    const Wide more = static_cast<Wide>(static_cast<double>(spare_) * draw * draw * draw);
    const Wide least_load = std::max(subproblem_.rows[at].lower, Wide{1});
    most_waste_ = static_cast<std::int64_t>(std::min(waste + std::min(more, spare_), bin.capacity - least_load));
    best_.clear();
    nodes_ = 0;
    if (first) {
      extend_by(*first, 0, bin.capacity);
    } else {
      extend(0, bin.capacity);
    }
    poll.spend(40 + 12 * count_of(at_hand_) + 8 * nodes_);
    if (!best_.empty()) fill(at, waste);
    for (const Member& member : bin.members) count(taken_[member.item], 1);
    return !best_.empty();
  }

  void list_candidates(Index bin, Index but) {
    candidates_.clear();
    for (const Member& member : at_hand_) {
      const auto& places = places_[member.item];
      const auto place = std::ranges::lower_bound(places, std::pair(bin, kNone));
      if (member.item != but && place != places.end() && place->first == bin)
        candidates_.push_back({member, place->second});
    }
    std::int64_t load = 0;
    for (Index at = count_of(candidates_) - 1; at >= 0; --at) {
      load += candidates_[at].member.load;
      candidates_[at].load_from_here = load;
    }
  }

  void fill(Index at, std::int64_t old_waste) {
    Bin& bin = bins_[at];
    if (!bin.is_filled) std::erase(empty_, at);
    bin.is_filled = true;
    bin.members.clear();
    for (const Candidate& candidate : best_) {
      bin.members.push_back(candidate.member);
      taken_[candidate.member.item] = candidate.edge;
    }
    std::ranges::sort(bin.members, std::less<Member>());
    pool_.clear();
    std::ranges::set_difference(at_hand_, bin.members, std::back_inserter(pool_), std::less<Member>());
    spare_ += old_waste - waste_of(bin);
  }

  // Tries the set on the path, and those that add candidates from `first` on.
  void extend(Index first, std::int64_t room) {
    if (room <= most_waste_) {
      best_ = path_;
      most_waste_ = room - 1;
    }
    const auto is_too_large = [&](const Candidate& one) { return one.member.load > room; };
    auto next = std::partition_point(candidates_.begin() + first, candidates_.end(), is_too_large);
    for (std::int64_t tried = 0; next != candidates_.end() && most_waste_ >= 0 && nodes_ < kMaxNodes; ++next) {
      if (room - next->load_from_here > most_waste_) return;
      const Index after = static_cast<Index>(next - candidates_.begin()) + 1;
      if (next->member.load != tried && extend_by(*next, after, room)) tried = next->member.load;
    }
  }

  // Returns whether the other rows admit the candidate.
  bool extend_by(const Candidate& candidate, Index next, std::int64_t room) {
    ++nodes_;
    const bool fits = count(candidate.edge, 1) && candidate.member.load <= room;
    path_.push_back(candidate);
    if (fits) extend(next, room - candidate.member.load);
    path_.pop_back();
    count(candidate.edge, -1);
    return fits;
  }

  // Adds an edge that is inside to its other rows so many times. Returns whether their upper limits then hold.
  bool count(Index edge, int times) {
    bool holds = true;
    for (const auto [row, value] : subproblem_.entries_of(edge).subspan(1)) {
      slack_[row] -= times * value;
      holds &= slack_[row] >= 0 || value < 0;
    }
    return holds;
  }

  const Subproblem& subproblem_;
  Random random_;
  std::vector<Index> taken_;                                  // by item: its edge, unless it is in the pool
  std::vector<std::vector<std::pair<Index, Index>>> places_;  // by item: its bins and its edges into them
  std::vector<Wide> slack_;                                   // by row, for those of no bin's load
  std::vector<Bin> bins_;                                     // by row
  std::vector<Index> empty_;
  std::vector<Member> pool_, at_hand_;  // in order
  Wide spare_ = 0;                      // the room that may still be wasted
  Index fewest_empty_ = 0;              // since the last shake
  std::int64_t idle_steps_ = 0;         // since that last fell
  std::vector<Candidate> candidates_, path_, best_;
  std::int64_t most_waste_ = 0;  // of a set that beats `best_`
  Index nodes_ = 0;
};

}  // namespace matchbound::generalized
