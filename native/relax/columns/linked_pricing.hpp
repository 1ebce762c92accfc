// Pricing among companions: walks give the master many columns, and a round in which they find none tries for a proof.
#pragma once

#include "relax/columns/dense_sets.hpp"
#include "relax/columns/linked_sets.hpp"
#include "relax/columns/linked_walks.hpp"

namespace matchbound::columns {

// What the searches of one kind of bin have learnt.
struct LinkedTuning {
  Index next_walk = 0;
  bool swaps_searches = false;  // whether the search that the bin's size suggests was the last to run out of work
};

class LinkedPricing {
 public:
  struct Answer {
    std::vector<std::vector<Index>> found;  // sets below the cutoff, the cheapest last; each lists its free pieces
    double bound;                           // No set costs less. It is at most the cutoff.
    double likeliest;                       // what the cheapest set seems to cost, or else the cutoff
    bool is_strained;                       // whether it has persisted, and has neither a set nor a proof
  };

  // Reads the bin at these costs, which are by piece. Returns false if it has too few companions for these searches.
  bool read(const Remainder& bin, std::span<const double> cost, Poll& poll) {
    if (!graph_.read(bin, cost, poll)) return false;
    base_ = -graph_.gain_of_none;
    for (const Index at : bin.taken) base_ += cost[at];
    return true;
  }

  const LinkedBin& graph() const { return graph_; }

  // If the walks find no set below the cutoff, it searches on for up to `persistence` of work.
  Answer solve(LinkedTuning& tuning, double cutoff, std::int64_t persistence, Poll& poll) {
    std::vector<LinkedSet> sets = walk(tuning, base_ - cutoff, poll);
    Harvest brief = Harvest::of_best(sets.empty() ? base_ - cutoff : sets.back().gain, kBriefWork, poll);
    double most = LinkedSets(graph_, brief, poll).search();
    std::ranges::move(brief.found, std::back_inserter(sets));
    bool is_strained = false;
    if (brief.is_cut_short() && sets.empty() && persistence) {
      Harvest harvest = Harvest::of_best(base_ - cutoff, persistence, poll);
      search(tuning, harvest, poll);
      if (!harvest.is_cut_short()) most = harvest.least();
      sets = std::move(harvest.found);
      is_strained = harvest.is_cut_short() && sets.empty();
      tuning.swaps_searches ^= is_strained;
    }
    const double bound = most == -HUGE_VAL ? cutoff : std::min(base_ - most, cutoff) - margin(most);
    const double likeliest = !sets.empty() ? base_ - sets.back().gain : cutoff < HUGE_VAL ? cutoff : bound;
    Answer answer{{}, bound, likeliest, is_strained};
    for (const LinkedSet& set : sets) answer.found.push_back(graph_.pieces_of(set.members, poll));
    return answer;
  }

  // Returns every set of vertices that costs `most` or less; nothing if that takes more sets or work than is allowed.
  std::optional<std::vector<LinkedSet>> list(const LinkedTuning& tuning, double most, Index max_sets, std::int64_t work,
                                             Poll& poll) {
    Harvest harvest = Harvest::of_all(base_ - most - margin(base_ - most), max_sets, work, poll);
    search(tuning, harvest, poll);
    if (harvest.is_cut_short()) return {};
    return std::move(harvest.found);
  }

 private:
  static constexpr std::int64_t kWalksWork = 200'000, kBriefWork = 25'000;
  // Reverse search is tried first on sets of up to so many vertices, and second on those of up to so many.
  static constexpr Index kSmallSet = 10, kLargeSet = 16, kMaxDenseVertices = 1000;

  // Returns more than rounding can have changed a set's cost by, if it gains about so much.
  double margin(double gain) const {
    return 0x1p-46 * (8 + count_of(graph_.bin->kind->pieces)) * (graph_.magnitude + std::abs(gain));
  }

  // Returns distinct sets that gain more than `least`, the best last. It tries every first vertex before it gives up.
  std::vector<LinkedSet> walk(LinkedTuning& tuning, double least, Poll& poll) const {
    std::vector<LinkedSet> sets;
    LinkedWalks walks(graph_, poll);
    const Index vertices = count_of(graph_.vertices);
    const std::int64_t end = poll.spent() + kWalksWork;
    for (Index made = 0; made < vertices && (sets.empty() || poll.spent() < end); ++made) {
      tuning.next_walk = (tuning.next_walk + 1) % vertices;
      LinkedSet set = walks.walk_from(tuning.next_walk);
      std::ranges::sort(set.members);
      if (set.gain > least && std::ranges::find(sets, set.members, &LinkedSet::members) == sets.end())
        sets.push_back(std::move(set));
    }
    std::ranges::stable_sort(sets, {}, &LinkedSet::gain);
    return sets;
  }

  void search(const LinkedTuning& tuning, Harvest& harvest, Poll& poll) const {
    const Index size = DenseSets::sizes(graph_).second;
    const bool may_reverse =
        size <= kLargeSet && count_of(graph_.vertices) <= kMaxDenseVertices && std::isfinite(harvest.least());
    if (may_reverse && (size <= kSmallSet) != tuning.swaps_searches) {
      DenseSets(graph_, harvest, poll).search();
    } else {
      LinkedSets(graph_, harvest, poll).search();
    }
  }

  LinkedBin graph_;
  double base_ = 0;  // what a set with no vertex costs
};

}  // namespace matchbound::columns
