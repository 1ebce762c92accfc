// The best set of a bin with companions, by depth-first search on its vertices.
//
// The bound makes the links linear, and then fills the room as a fractional knapsack. With x for the free vertices:
//
//     a link that gains g is worth at most    s * x[one] + (g - s) * x[other]    for any s from 0 to g,
//     a link that loses g is worth at most    s * (1 - x[one] - x[other])        for any s from 0 to g.
//
// The *shares* s are improved link by link, and a child starts from its parent's. Few neighbours fit beside a vertex,
// so each vertex also has a *rate* t >= 0: it is paid t for each unit of the room beside it, and its links gain t less
// for each unit of the other end's load. Those are the bounds of Hammer, Hansen and Simeone (1984) and of Caprara,
// Pisinger and Toth (1999), taken together. Any shares and rates give a valid bound.
#pragma once

#include <deque>

#include "relax/columns/linked_bin.hpp"

namespace matchbound::columns {

class LinkedSets {
 public:
  LinkedSets(const LinkedBin& graph, Harvest& harvest, Poll& poll)
      : graph_(graph), harvest_(harvest), poll_(poll), set_(graph), terms_(graph.vertices.size()) {}

  // Offers the harvest the sets that it wants, until it is over. No set that it has missed gains more than what this
  // returns, but for rounding; and nor does any other, if only the best is wanted.
  double search() {
    Frame& root = frames_.emplace_back();
    for (Index vertex = 0; vertex < count_of(terms_); ++vertex) {
      root.gain.push_back(graph_.vertices[vertex].gain);
      if (set_.fits(vertex)) root.free.push_back(vertex);
    }
    for (const Link& link : graph_.links) root.links.push_back({link, std::max(link.gain / 2, 0.0)});
    const double unsearched = descend(0);
    return std::max(harvest_.least(), unsearched);
  }

 private:
  static constexpr int kSweeps = 3;

  struct SharedLink : Link {
    double share;
  };

  struct Frame {
    std::vector<Index> free;
    std::vector<double> gain;  // by vertex: what it adds to the members
    std::vector<SharedLink> links;
  };

  // A free vertex's part in the bound.
  struct Term {
    double worth = 0, rate = 0;
    double load = 0, room_beside = 0;
    double friends = 0, foes = 0;  // what its links gain, and what they lose
    bool is_free = false;
  };

  // Searches the sets that add free vertices to the members, which gain so much. Returns a bound on those that it has
  // had no work left for.
  double descend(double gain) {
    harvest_.offer(gain, set_);
    const std::size_t depth = set_.members().size();
    if (frames_.size() == depth + 1) frames_.emplace_back();
    Frame& frame = frames_[depth];
    while (!frame.free.empty()) {
      const double bound = gain + bound_of(frame, harvest_.least() - gain);
      if (bound <= harvest_.least()) break;
      if (harvest_.is_over()) return bound;
      const Index before = count_of(frame.free);
      std::erase_if(frame.free, [&](Index vertex) { return is_useless(frame, vertex, bound); });
      if (4 * count_of(frame.free) < 3 * before) continue;
      const auto urgency = [&](Index vertex) { return urgency_of(frame, vertex, bound); };
      const Index vertex = std::ranges::max(frame.free, {}, urgency);
      const bool is_required = this->is_required(frame, vertex, bound);
      std::erase(frame.free, vertex);
      take(vertex, frame, frames_[depth + 1]);
      descend(gain + frame.gain[vertex]);
      set_.remove_last();
      if (harvest_.is_cut_short()) return bound;
      if (is_required) break;
    }
    return -HUGE_VAL;
  }

  void take(Index vertex, const Frame& frame, Frame& child) {
    set_.add(vertex);
    child.free.clear();
    std::ranges::copy_if(frame.free, std::back_inserter(child.free), [&](Index other) { return set_.fits(other); });
    child.gain = frame.gain;
    for (const auto& [other, gain] : graph_.vertices[vertex].links) child.gain[other] += gain;
    child.links = frame.links;
    poll_.spend(40 + count_of(terms_) / 2 + count_of(frame.links) / 2);
  }

  // Returns whether the harvest loses nothing if the vertex stays out.
  bool is_useless(const Frame& frame, Index vertex, double bound) const {
    const Term& own = terms_[vertex];
    const bool may_be_needed = harvest_.wants_all() || set_.shortfall() > 0 || !graph_.vertices[vertex].if_out.empty();
    return bound + std::min(surplus(own), 0.0) <= harvest_.least() ||
           (frame.gain[vertex] + own.friends <= 0 && !may_be_needed);
  }

  // Returns whether it loses nothing if the vertex is taken.
  bool is_required(const Frame& frame, Index vertex, double bound) const {
    const Term& own = terms_[vertex];
    const bool is_harmless = !harvest_.wants_all() && !is_tight_ && graph_.vertices[vertex].if_in.empty();
    return bound - std::max(surplus(own), 0.0) <= harvest_.least() || (frame.gain[vertex] > own.foes && is_harmless);
  }

  // Where room is short, the most promising vertex fills it soonest. Elsewhere, it pays to be rid of heavy links.
  double urgency_of(const Frame& frame, Index vertex, double bound) const {
    const Term& own = terms_[vertex];
    if (is_required(frame, vertex, bound)) return HUGE_VAL;
    return price_ ? frame.gain[vertex] + own.friends / 2 : own.friends + own.foes;
  }

  double surplus(const Term& term) const { return term.worth - price_ * term.load; }

  // Returns the most that the free vertices can add, and leaves each one's part in `terms_`. It stops at `enough`.
  double bound_of(Frame& frame, double enough) {
    set_rates(frame);
    double paid = 0;
    for (SharedLink& link : frame.links) {
      Term &one = terms_[link.one], &other = terms_[link.other];
      if (link.gain > 0) {
        const double gain = gain_beyond_rates(link);
        link.share = std::min(link.share, gain);
        one.worth += link.share;
        other.worth += gain - link.share;
      } else {
        one.worth -= link.share;
        other.worth -= link.share;
        paid += link.share;
      }
    }
    double bound = paid + fill_room(frame);
    int sweeps = 0;
    for (; sweeps < kSweeps && bound > enough; ++sweeps) {
      paid = even_out(frame);
      bound = paid + fill_room(frame);
    }
    poll_.spend(60 + count_of(terms_) / 2 + (1 + sweeps) * (8 * count_of(frame.free) + 4 * count_of(frame.links)));
    return bound;
  }

  // Drops the links of vertices that are no longer free. A vertex's rate is half of what its best link gains among
  // those that find no room.
  void set_rates(Frame& frame) {
    for (Term& term : terms_) term.is_free = false;
    std::int64_t total = 0;
    for (const Index vertex : frame.free) {
      const std::int64_t load = graph_.vertices[vertex].load;
      terms_[vertex] = {.worth = frame.gain[vertex],
                        .load = static_cast<double>(load),
                        .room_beside = static_cast<double>(set_.room() - load),
                        .is_free = true};
      total += load;
    }
    is_tight_ = total > set_.room();
    std::erase_if(frame.links, [&](Link link) { return !(terms_[link.one].is_free && terms_[link.other].is_free); });
    const auto count = [&](Term& own, const Term& other, double gain) {
      own.friends += gain;
      if (own.room_beside < 0) return;
      own.room_beside -= other.load;
      if (own.room_beside < 0) own.rate = gain / (2 * other.load);
    };
    for (const Link& link : frame.links) {
      Term &one = terms_[link.one], &other = terms_[link.other];
      if (link.gain > 0) {
        count(one, other, link.gain);
        count(other, one, link.gain);
      } else {
        one.foes -= link.gain;
        other.foes -= link.gain;
      }
    }
    for (const Index vertex : frame.free)
      terms_[vertex].worth += terms_[vertex].rate * static_cast<double>(set_.room() - graph_.vertices[vertex].load);
  }

  double gain_beyond_rates(const Link& link) const {
    const Term &one = terms_[link.one], &other = terms_[link.other];
    return std::max(link.gain - one.rate * other.load - other.rate * one.load, 0.0);
  }

  // Moves each share so that the two ends' surpluses come nearer to each other, or to 0. Returns what the links that
  // lose are paid.
  double even_out(Frame& frame) {
    double paid = 0;
    for (SharedLink& link : frame.links) {
      Term &one = terms_[link.one], &other = terms_[link.other];
      const double before = link.share;
      if (link.gain > 0) {
        link.share = std::clamp(before + (surplus(other) - surplus(one)) / 2, 0.0, gain_beyond_rates(link));
        one.worth += link.share - before;
      } else {
        link.share = std::clamp(before + (surplus(other) + surplus(one)) / 2, 0.0, -link.gain);
        one.worth -= link.share - before;
        paid += link.share;
      }
      other.worth -= link.share - before;
    }
    return paid;
  }

  // Prices the room, and returns the fractional knapsack's value; minus infinity if the load cannot become enough.
  double fill_room(const Frame& frame) {
    ranked_.clear();
    std::int64_t wanted = 0, total = 0;
    for (const Index vertex : frame.free) {
      const std::int64_t load = graph_.vertices[vertex].load;
      if (load) ranked_.emplace_back(terms_[vertex].worth / terms_[vertex].load, load);
      wanted += terms_[vertex].worth > 0 ? load : 0;
      total += load;
    }
    if (total < set_.shortfall()) return -HUGE_VAL;
    const std::int64_t filled = std::min(std::max(wanted, set_.shortfall()), set_.room());
    price_ = filled == wanted ? 0 : critical_rate(filled);
    double value = price_ * static_cast<double>(price_ > 0 ? set_.room() : std::max<std::int64_t>(set_.shortfall(), 0));
    for (const Index vertex : frame.free) value += std::max(surplus(terms_[vertex]), 0.0);
    return value;
  }

  // Returns the worth for each unit of load at which the best vertices reach this load, which they can.
  double critical_rate(std::int64_t load) {
    std::span<std::pair<double, std::int64_t>> left = ranked_;
    while (left.size() > 1) {
      // If the loads are equal, this is the vertex.
      const auto pivot = left.begin() + std::min<std::int64_t>((load - 1) / left[0].second, count_of(left) / 2);
      std::ranges::nth_element(left, pivot, std::greater(), &std::pair<double, std::int64_t>::first);
      std::int64_t above = 0;
      for (auto at = left.begin(); at != pivot; ++at) above += at->second;
      if (above < load && load <= above + pivot->second) return pivot->first;
      if (above >= load) {
        left = {left.begin(), pivot};
      } else {
        load -= above + pivot->second;
        left = {pivot + 1, left.end()};
      }
    }
    return left.empty() ? 0 : left[0].first;
  }

  const LinkedBin& graph_;
  Harvest& harvest_;
  Poll& poll_;
  PartialSet set_;
  std::deque<Frame> frames_;  // by the number of members
  std::vector<Term> terms_;   // by vertex
  std::vector<std::pair<double, std::int64_t>> ranked_;
  double price_ = 0;       // of a unit of load
  bool is_tight_ = false;  // whether the free vertices do not all fit
};

}  // namespace matchbound::columns
