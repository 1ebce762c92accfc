// A bin whose companions are read as a graph, so that pricing is a quadratic knapsack on the items alone.
//
// A *meeting* is a piece with no load and no shared item, whose rules say just one of two things: that it may be taken
// only with its one or two *ends*, or that it must be taken with them. The best choice of such a piece follows from
// its ends, so it is an amount on a *link* between them. Every other free piece is a *vertex*, and keeps its rules.
// Amounts here are gains, which are costs negated.
#pragma once

#include <array>

#include "common/poll.hpp"
#include "relax/columns/remainder.hpp"

namespace matchbound::columns {

struct Link {
  Index one, other;  // vertices
  double gain;
};

class LinkedBin {
 public:
  struct Vertex {
    Index piece;
    std::int64_t load;
    double gain;
    std::vector<Demand> if_in, if_out;  // on the rules that are live and no meeting's
    std::vector<std::pair<Index, double>> links;
  };

  const Remainder* bin = nullptr;
  std::vector<Vertex> vertices;
  std::vector<Link> links;  // by falling gain
  double gain_of_none = 0;  // of the free pieces, in a set with no vertex
  double magnitude = 0;     // of the gains of all the pieces together

  // Reads the bin at these costs, which are by piece. Returns false if it has too few meetings to gain by that.
  bool read(const Remainder& given, std::span<const double> cost, Poll& poll) {
    bin = &given;
    const auto has_enough = [&](std::int64_t meetings) { return 3 * meetings > count_of(given.free); };
    if (!has_enough(std::ranges::count_if(given.free, [&](Index at) { return keeps_accounts(at); }))) return false;
    find_meetings();
    poll.spend(40 * count_of(given.free));
    if (!has_enough(count_of(meetings_))) return false;
    add_vertices(cost);
    add_links(cost);
    poll.spend(60 * count_of(given.free));
    return true;
  }

  // Returns the free pieces of the best set that has just these vertices.
  std::vector<Index> pieces_of(std::span<const Index> members, Poll& poll) const {
    poll.spend(100 + count_of(meetings_));
    std::vector<bool> is_in(vertices.size());
    std::vector<Index> pieces;
    for (const Index vertex : members) {
      is_in[vertex] = true;
      pieces.push_back(vertices[vertex].piece);
    }
    for (const Meeting& meeting : meetings_) {
      const bool do_meet = is_in[vertex_of_[meeting.ends[0]]] && is_in[vertex_of_[meeting.ends[1]]];
      if (meeting.is_forced ? do_meet || meeting.is_wanted : do_meet && meeting.is_wanted)
        pieces.push_back(meeting.piece);
    }
    return pieces;
  }

 private:
  struct Meeting {
    Index piece;
    std::array<Index, 2> ends;  // pieces, which may be the same
    bool is_forced;             // whether its ends call for it, and not it for them
    bool is_wanted = false;     // whether it gains
  };

  // What the free pieces ask of one rule. The ends are those that keep no accounts.
  struct Demands {
    Index members = 0, ends_in = 0, ends_out = 0;
    std::array<Index, 2> ends{};
    std::int64_t total = 0, least = std::numeric_limits<std::int64_t>::max();
  };

  const Piece& piece(Index at) const { return bin->kind->pieces[at]; }
  bool keeps_accounts(Index at) const { return piece(at).keeps_accounts(); }
  bool is_live(Index rule) const { return demands_[rule].total > bin->slack[rule]; }

  // Whether the rule is broken just when all its members ask of it, and one of those keeps accounts.
  bool is_clause(Index rule) const {
    const Demands& own = demands_[rule];
    return own.total - own.least <= bin->slack[rule] && own.members == own.ends_in + own.ends_out + 1;
  }

  void find_meetings() {
    demands_.assign(bin->slack.size(), {});
    for (const Index at : bin->free) {
      for (const bool is_in : {true, false}) {
        for (const auto [rule, amount] : is_in ? piece(at).if_in : piece(at).if_out) {
          Demands& own = demands_[rule];
          ++own.members;
          own.total += amount;
          own.least = std::min(own.least, amount);
          if (keeps_accounts(at)) continue;
          own.ends[(own.ends_in + own.ends_out) % 2] = at;
          ++(is_in ? own.ends_in : own.ends_out);
        }
      }
    }
    meetings_.clear();
    for (const Index at : bin->free) {
      if (const std::optional<Meeting> meeting = as_meeting(at)) meetings_.push_back(*meeting);
    }
  }

  std::optional<Meeting> as_meeting(Index at) const {
    if (!keeps_accounts(at)) return {};
    std::array<Index, 2> needed{};
    Index needs = 0;
    for (const Demand& demand : piece(at).if_in) {
      if (!is_live(demand.rule)) continue;
      const Demands& own = demands_[demand.rule];
      if (needs == 2 || !is_clause(demand.rule) || own.ends_in || own.ends_out != 1) return {};
      needed[needs] = own.ends[0];
      ++needs;
    }
    std::optional<Meeting> found;
    if (needs) found = Meeting{at, {needed[0], needed[needs - 1]}, false};
    for (const Demand& demand : piece(at).if_out) {
      if (!is_live(demand.rule)) continue;
      const Demands& own = demands_[demand.rule];
      if (found || !is_clause(demand.rule) || own.ends_out || own.ends_in < 1 || own.ends_in > 2) return {};
      found = Meeting{at, {own.ends[0], own.ends[own.ends_in - 1]}, true};
    }
    return found;
  }

  void add_vertices(std::span<const double> cost) {
    vertex_of_.assign(cost.size(), 0);
    for (const Meeting& meeting : meetings_) {
      vertex_of_[meeting.piece] = kNone;
      for (const Demand& demand : piece(meeting.piece).if_in) demands_[demand.rule].total = 0;
      for (const Demand& demand : piece(meeting.piece).if_out) demands_[demand.rule].total = 0;
    }
    const auto keep_live = [&](const std::vector<Demand>& all, std::vector<Demand>& kept) {
      kept.clear();
      std::ranges::copy_if(all, std::back_inserter(kept), [&](Demand demand) { return is_live(demand.rule); });
    };
    vertices.resize(bin->free.size() - meetings_.size());
    magnitude = 0;
    for (const Index at : bin->taken) magnitude += std::abs(cost[at]);
    Index count = 0;
    for (const Index at : bin->free) {
      magnitude += std::abs(cost[at]);
      if (vertex_of_[at] == kNone) continue;
      vertex_of_[at] = count;
      Vertex& vertex = vertices[count];
      ++count;
      vertex.piece = at;
      vertex.load = piece(at).load;
      vertex.gain = -cost[at];
      vertex.links.clear();
      keep_live(piece(at).if_in, vertex.if_in);
      keep_live(piece(at).if_out, vertex.if_out);
    }
  }

  void add_links(std::span<const double> cost) {
    links.clear();
    gain_of_none = 0;
    for (Meeting& meeting : meetings_) {
      const double gain = -cost[meeting.piece];
      const Index one = vertex_of_[meeting.ends[0]], other = vertex_of_[meeting.ends[1]];
      meeting.is_wanted = gain > 0;
      if (meeting.is_wanted == meeting.is_forced) {
        gain_of_none += std::max(gain, 0.0);
      } else if (one == other) {
        vertices[one].gain += gain;
      } else {
        links.push_back({one, other, gain});
        vertices[one].links.emplace_back(other, gain);
        vertices[other].links.emplace_back(one, gain);
      }
    }
    std::ranges::stable_sort(links, std::greater(), &Link::gain);
  }

  std::vector<Demands> demands_;  // by rule
  std::vector<Meeting> meetings_;
  std::vector<Index> vertex_of_;  // by piece
};

// Some vertices of a bin that keep all its upper limits.
class PartialSet {
 public:
  explicit PartialSet(const LinkedBin& graph)
      : graph_(graph), slack_(graph.bin->slack), final_slack_(slack_), room_(graph.bin->most_load) {
    for (const LinkedBin::Vertex& vertex : graph.vertices) {
      for (const auto [rule, amount] : vertex.if_out) change_final_slack(rule, -amount);
    }
  }

  const std::vector<Index>& members() const { return members_; }
  std::int64_t room() const { return room_; }
  // How much more load the bin needs; 0 or less if it has enough.
  std::int64_t shortfall() const { return graph_.bin->least_load - (graph_.bin->most_load - room_); }
  // Whether it keeps every rule as it is.
  bool is_complete() const { return !broken_ && shortfall() <= 0; }

  bool fits(Index vertex) const {
    const LinkedBin::Vertex& own = graph_.vertices[vertex];
    const auto has_slack = [&](Demand demand) { return demand.amount <= slack_[demand.rule]; };
    return own.load <= room_ && std::ranges::all_of(own.if_in, has_slack);
  }

  // Whether the vertex would add to a load or a sum that is still too low.
  bool is_needed(Index vertex) const {
    const LinkedBin::Vertex& own = graph_.vertices[vertex];
    const auto is_broken = [&](Demand demand) { return final_slack_[demand.rule] < 0; };
    return (own.load && shortfall() > 0) || (broken_ && std::ranges::any_of(own.if_out, is_broken));
  }

  void add(Index vertex) {
    members_.push_back(vertex);
    count(vertex, 1);
  }

  void remove(Index vertex) {
    std::erase(members_, vertex);
    count(vertex, -1);
  }

  void remove_last() {
    count(members_.back(), -1);
    members_.pop_back();
  }

 private:
  void count(Index vertex, int times) {
    const LinkedBin::Vertex& own = graph_.vertices[vertex];
    room_ -= times * own.load;
    for (const auto [rule, amount] : own.if_in) {
      slack_[rule] -= times * amount;
      change_final_slack(rule, -times * amount);
    }
    for (const auto [rule, amount] : own.if_out) change_final_slack(rule, times * amount);
  }

  void change_final_slack(Index rule, std::int64_t change) {
    broken_ -= final_slack_[rule] < 0;
    final_slack_[rule] += change;
    broken_ += final_slack_[rule] < 0;
  }

  const LinkedBin& graph_;
  std::vector<Index> members_;
  std::vector<std::int64_t> slack_;        // by rule: what the members leave
  std::vector<std::int64_t> final_slack_;  // by rule: what is left if no other vertex joins
  std::int64_t room_;
  Index broken_ = 0;  // the rules whose final slack is negative
};

struct LinkedSet {
  double gain;
  std::vector<Index> members;
};

// What a search is to find, and for how long it may try.
class Harvest {
 public:
  std::vector<LinkedSet> found;

  // It wants ever better sets, and has less patience once it has one.
  static Harvest of_best(double least, std::int64_t work, const Poll& poll) { return {least, kNone, work, poll}; }
  // It wants all the sets that gain more than `least`, and is over if they are too many.
  static Harvest of_all(double least, Index max_sets, std::int64_t work, const Poll& poll) {
    return {least, max_sets, work, poll};
  }

  // Only a set that gains more is of use.
  double least() const { return least_; }
  bool wants_all() const { return max_sets_ != kNone; }
  // Whether the search has been told to stop.
  bool is_cut_short() const { return is_cut_short_; }
  // Returns whether the search is to stop.
  bool is_over() { return is_cut_short_ |= poll_.spent() > end_ || (wants_all() && count_of(found) > max_sets_); }

  void offer(double gain, const PartialSet& set) {
    if (gain <= least_ || !set.is_complete()) return;
    found.push_back({gain, set.members()});
    if (wants_all()) return;
    least_ = gain;
    end_ = std::min(end_, poll_.spent() + work_ / kImpatience);
  }

 private:
  static constexpr std::int64_t kImpatience = 8;

  Harvest(double least, Index max_sets, std::int64_t work, const Poll& poll)
      : poll_(poll), least_(least), max_sets_(max_sets), work_(work), end_(poll.spent() + work) {}

  const Poll& poll_;
  double least_;
  Index max_sets_;
  std::int64_t work_, end_;
  bool is_cut_short_ = false;
};

}  // namespace matchbound::columns
