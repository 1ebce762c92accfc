// A solution that may break limits, with every total kept up to date.
//
// An item has a *seat* for each bin that it may take, and each seat is in a bin or outside. A *step* moves one seat,
// and a move is a few steps. Steps are tried with `push`, taken back with `pop`, and made with `commit`. A step costs
// the terms of its item, bin and option, however large the problem is.
//
// A *limit* is a row or a clash. Each has a weight, and the *penalty* is the weighted sum of their excesses. Totals are
// integers, so whether a limit is broken is known exactly. A *soft* row is no limit: its excess adds to a goal.
#pragma once

#include <array>
#include <utility>

#include "heuristics/compact/links.hpp"
#include "heuristics/compact/sets.hpp"

namespace matchbound::compact {

struct Place {
  Index bin, option;  // The option is kNone outside.
};

struct Step {
  Index seat;
  Place from, to;
};

struct Row {
  Amount total, lower, upper;
  double weight;
  Amount surcharge = 0;  // what any excess counts for beyond its size
  double price = 0;      // what a unit of the total is worth to the goal
  Amount fine = -1;      // of a soft row: what a unit of its excess adds to the goal

  bool is_soft() const { return fine >= 0; }
  Amount beyond() const { return std::max<Amount>(total - upper, 0) - std::max<Amount>(lower - total, 0); }
  Amount excess() const { return std::max<Amount>(total - upper, 0) + std::max<Amount>(lower - total, 0); }
  Amount charged() const { return excess() ? excess() + surcharge : 0; }
};

class State {
 public:
  static constexpr int kMaxSteps = 6;

  // Every seat starts outside.
  explicit State(const Model& model)
      : model_(model),
        fined_goal_(model.fined_goal()),
        first_seat_(first_seats(model)),
        members_(model.bins + 1, first_seat_.back()),
        loose_(first_seat_.back()),
        held_(model.bins + 1),
        open_(model.bins),
        clashes_(model, model.clashes, std::vector<double>(model.clashes.one.size(), 1)),
        companions_(model, model.companions, model.companion_amount) {
    for (Index item = 0; item < model.items; ++item) item_of_.resize(first_seat_[item + 1], item);
    place_.assign(seats(), {model.outside(), kNone});
    for (Index seat = 0; seat < seats(); ++seat) set_loose(seat, true);
    for (Index bin = 0; bin < model.bins; ++bin) {
      held_[bin] = !model.may_close[bin];
      open_.set(bin, held_[bin]);
    }
    open_count_ = open_.size();
    add_rows();
    broken_ = IndexSet(limits());
    if (fined_goal_ != kNone) add_fines(model.goals[fined_goal_].fines);
    for (Index row = 0; row < rows(); ++row) review(row);
  }

  const Model& model() const { return model_; }
  Index seats() const { return count_of(item_of_); }
  Index item_of(Index seat) const { return item_of_[seat]; }
  Index first_seat(Index item) const { return first_seat_[item]; }
  Place place(Index seat) const { return place_[seat]; }
  const Links<double>& clashes() const { return clashes_; }
  const Links<Amount>& companions() const { return companions_; }

  const std::vector<Place>& places() const { return place_; }

  // Only a *loose* seat is drawn for a move.
  const IndexSet& loose() const { return loose_; }
  void set_loose(Index seat, bool is_loose) {
    if (loose_.contains(seat) == is_loose) return;
    loose_.set(seat, is_loose);
    is_loose ? members_.add(place_[seat].bin, seat) : members_.remove(place_[seat].bin, seat);
  }

  // These do not show the steps that are being tried. A bin's members are its loose seats.
  const std::vector<Index>& members(Index bin) const { return members_[bin]; }
  const IndexSet& open_bins() const { return open_; }
  const IndexSet& broken() const { return broken_; }
  const IndexSet& fined() const { return fined_; }  // the soft rows that cost something
  Index fined_goal() const { return fined_goal_; }

  bool is_open(Index bin) const { return held_[bin] > 0; }
  bool would_close(Index bin) const { return held_[bin] == 1; }  // if one seat left it
  Index open_count() const { return open_count_; }
  Amount load(Index bin) const { return rows_[bin].total; }
  Amount square(Amount amount) const { return (amount >> model_.square_shift) * (amount >> model_.square_shift); }
  Index bins_taken(Index item) const { return static_cast<Index>(rows_[count_row(item)].total); }

  // Returns the item's seat in the bin, or kNone.
  Index seat_in(Index item, Index bin) const {
    for (Index seat = first_seat_[item]; seat < first_seat_[item + 1]; ++seat) {
      if (place_[seat].bin == bin) return seat;
    }
    return kNone;
  }

  // The model's rows come first. Then come one for each item's number of bins, and those of the goals. A goal has a
  // row for its total, which for a bottleneck is the total of its sums; `worst-item` also has one for each item.
  Index rows() const { return count_of(rows_); }
  Index limits() const { return rows() + clashes_.pairs(); }
  const Row& row(Index at) const { return rows_[at]; }
  Scope scope(Index row) const { return scope_[row]; }
  Index owner(Index row) const { return owner_[row]; }
  Index count_row(Index item) const { return model_.rows() + item; }
  Index goal_row(Index goal) const { return goal_row_[goal]; }
  Index own_row(Index goal, Index item) const { return goal_row_[goal] + 1 + item; }

  void set_upper(Index row, Amount upper) {
    rows_[row].upper = upper;
    review(row);
  }

  void set_surcharge(Index row, Amount surcharge) { rows_[row].surcharge = surcharge; }

  // Takes a price for each bin's load, or none at all.
  void set_prices(std::span<const double> price) {
    for (Index bin = 0; bin < model_.bins; ++bin) rows_[bin].price = price.empty() ? 0 : price[bin];
  }

  double weight(Index limit) const { return limit < rows() ? rows_[limit].weight : clashes_.value(limit - rows()); }

  void set_weight(Index limit, double weight) {
    if (limit < rows()) {
      rows_[limit].weight = weight;
      return;
    }
    const Index pair = limit - rows(), one = clashes_.one(pair), other = clashes_.other(pair);
    const double rise = weight - clashes_.value(pair);
    clashes_.set_value(pair, weight);
    for (const auto& [item, partner] : {std::pair{one, other}, std::pair{other, one}}) {
      for (Index seat = first_seat_[partner]; seat < first_seat_[partner + 1]; ++seat) {
        if (place_[seat].bin != model_.outside()) clashes_.add_to_cell(item, place_[seat].bin, rise);
      }
    }
  }

  // What the steps that are being tried do to the penalty.
  struct Effect {
    double change = 0;  // in all
    double harm = 0;    // the rises that the last step has caused
    bool has_clash = false;
    double rent = 0;   // the change in what the rows' prices charge for the units beyond their limits
    double fines = 0;  // the rises in fines that the last step has caused
  };

  const Effect& effect() const { return frames_[depth_].effect; }
  std::span<const Step> steps() const { return std::span(steps_).first(depth_); }

  // Returns how many terms have been visited since the last call.
  std::int64_t take_work() { return std::exchange(work_, 0); }
  void count_work(std::int64_t work) { work_ += work; }

  void push(Index seat, Place to) {
    MATCHBOUND_ASSERT(depth_ < kMaxSteps && to.bin != place_[seat].bin);
    const Index item = item_of_[seat], outside = model_.outside();
    const Place from = place_[seat];
    effect_ = {effect().change, 0, false, effect().rent};
    frames_[depth_ + 1].journal_size = journal_size_;
    Amount more_missing = 0;
    if (from.bin == outside || to.bin == outside) {
      const Index taken = bins_taken(item), wanted = model_.wanted[item];
      more_missing = to.bin == outside ? taken <= wanted : -(taken < wanted);
      add(count_row(item), to.bin == outside ? -1 : 1);
    }
    const Side left = enter(item, from, -1), entered = enter(item, to, 1);
    effect_.has_clash = entered.clash > kNoise;
    if (left.clash > kNoise) weigh(-left.clash);
    if (effect_.has_clash) weigh(entered.clash);
    for (Index goal = 0; goal < count_of(goal_row_); ++goal) cost_step(goal, item, left, entered, more_missing);
    place_[seat] = to;
    steps_[depth_] = {seat, from, to};
    frames_[++depth_].effect = effect_;
    work_ += kWorkPerStep + 2 * (journal_size_ - frames_[depth_].journal_size);
  }

  void pop() {
    for (const Index size = frames_[depth_].journal_size; journal_size_ > size;) {
      const Change& change = journal_[--journal_size_];
      rows_[change.row].total -= change.amount;
    }
    const Step& step = steps_[--depth_];
    place_[step.seat] = step.from;
    hold(step.from.bin, 1);
    hold(step.to.bin, -1);
  }

  void commit() {
    for (const Step& step : steps()) {
      if (loose_.contains(step.seat)) {
        members_.remove(step.from.bin, step.seat);
        members_.add(step.to.bin, step.seat);
      }
      move_links(clashes_, step);
      move_links(companions_, step);
      review_clashes(item_of_[step.seat]);
      review_opening(step.from.bin);
      review_opening(step.to.bin);
    }
    for (Index at = 0; at < journal_size_; ++at) review(journal_[at].row);
    work_ += kWorkPerStep * depth_ + 2 * journal_size_;
    depth_ = journal_size_ = 0;
  }

  // Keeps a bin open even while it is empty, or with a count of -1 stops doing so. Returns the penalty's change.
  double hold_open(Index bin, Index count) {
    MATCHBOUND_ASSERT(!depth_);
    const Index opened = hold(bin, count);
    effect_ = {};
    for (Index goal = 0; goal < count_of(goal_row_) && opened; ++goal) {
      if (!model_.goals[goal].opening.empty()) add(goal_row_[goal], opened * model_.goals[goal].opening[bin]);
    }
    const double change = opened * penalty_when_empty(bin) + effect_.change;
    review_opening(bin);
    commit();
    return change;
  }

 private:
  static constexpr std::int64_t kWorkPerStep = 6;
  // A cell of clashes is a sum of floats that come and go. Every weight is far above what rounding leaves in it.
  static constexpr double kNoise = 1e-3;

  struct Change {
    Index row;
    Amount amount;
  };

  struct Frame {
    Effect effect;
    Index journal_size = 0;
  };

  // What a step does at one of its two ends.
  struct Side {
    Place place;
    Amount usage = 0, companions = 0;
    double clash = 0;
    bool has_toggled = false;  // whether the bin has opened or closed
  };

  static std::vector<Index> first_seats(const Model& model) {
    std::vector<Index> first(model.items + 1);
    std::partial_sum(model.most.begin(), model.most.end(), first.begin() + 1);
    return first;
  }

  void add_row(Amount total, Amount lower, Amount upper, Scope scope, Index owner) {
    rows_.push_back({total, lower, upper, 1});
    scope_.push_back(scope);
    owner_.push_back(owner);
  }

  void add_rows() {
    std::vector<Index> bin_of, needy;
    for (Index row = 0; row < model_.rows(); ++row) {
      add_row(0, model_.lower[row], model_.upper[row], model_.scope[row], model_.owner[row]);
      // A target never puts the limit on a load below 0, so this list holds for the whole search.
      if (!may_be_exempt(row) || !rows_[row].excess()) continue;
      bin_of.push_back(owner_[row]);
      needy.push_back(row);
    }
    broken_when_empty_ = Lists<Index>(bin_of, model_.bins, [&](Index at) { return needy[at]; });
    for (Index item = 0; item < model_.items; ++item) add_row(0, model_.least[item], kNoLimit, Scope::kItem, item);
    for (const Goal& goal : model_.goals) {
      const Index total = rows();
      goal_row_.push_back(total);
      add_row(0, -kNoLimit, kNoLimit, Scope::kWhole, kNone);
      for (Index item = 0; item < count_of(goal.left_out); ++item) {
        const Amount own = goal.left_out[item] * model_.wanted[item];
        rows_[total].total += own;
        if (goal.kind == Goal::Kind::kWorstItem) add_row(own, -kNoLimit, kNoLimit, Scope::kItem, item);
      }
      for (Index bin = 0; bin < count_of(goal.opening); ++bin) rows_[total].total += is_open(bin) * goal.opening[bin];
    }
  }

  bool may_be_exempt(Index row) const { return scope_[row] == Scope::kBin && model_.may_close[owner_[row]]; }

  // What a bin that may close pays while it is empty is part of its opening cost.
  void add_fines(const std::vector<Amount>& fines) {
    fined_ = IndexSet(rows());
    for (Index row = 0; row < model_.rows(); ++row) {
      rows_[row].fine = fines[row];
      if (rows_[row].is_soft() && !may_be_exempt(row))
        rows_[goal_row_[fined_goal_]].total += fines[row] * rows_[row].excess();
    }
  }

  void weigh(double change) {
    effect_.change += change;
    effect_.harm += std::max(change, 0.0);
  }

  void add(Index at, Amount amount) {
    Row& own = rows_[at];
    if (own.is_soft()) return add_to_soft(at, amount);
    const Amount before = own.charged();
    if (own.price) effect_.rent -= own.price * static_cast<double>(own.beyond());
    own.total += amount;
    if (own.price) effect_.rent += own.price * static_cast<double>(own.beyond());
    note(at, amount);
    const Amount after = own.charged();
    if (after != before) weigh(own.weight * static_cast<double>(after - before));
  }

  void add_to_soft(Index at, Amount amount) {
    Row& own = rows_[at];
    const Amount before = own.excess();
    own.total += amount;
    note(at, amount);
    const Amount rise = own.fine * (own.excess() - before);
    more_fines_ += rise;
    effect_.fines += static_cast<double>(std::max<Amount>(rise, 0));
  }

  void note(Index row, Amount amount) {
    if (journal_size_ == count_of(journal_)) journal_.resize(2 * journal_.size() + 64);
    journal_[journal_size_++] = {row, amount};
  }

  bool has_friend_in(Index need, Index bin, Index but_for) {
    const auto friends = model_.friends[need];
    work_ += count_of(friends);
    return std::ranges::any_of(friends, [&](Index one) { return one != but_for && seat_in(one, bin) != kNone; });
  }

  void count_needs(Index item, Index bin, Index sign) {
    for (const Index need : model_.needs_of[item]) {
      if (!has_friend_in(need, bin, kNone)) add(need, sign);
    }
    for (const Index need : model_.needs_with[item]) {
      if (seat_in(owner_[need], bin) != kNone && !has_friend_in(need, bin, item)) add(need, -sign);
    }
    work_ += count_of(model_.needs_with[item]);
  }

  // Returns 1 if this opens the bin, -1 if it closes it, and otherwise 0.
  Index hold(Index bin, Index count) {
    if (bin == model_.outside()) return 0;
    const bool was_open = is_open(bin);
    held_[bin] += count;
    const Index opened = is_open(bin) - was_open;
    open_count_ += opened;
    return opened;
  }

  double penalty_when_empty(Index bin) const {
    double penalty = 0;
    for (const Index at : broken_when_empty_[bin]) {
      Row empty = rows_[at];
      empty.total = 0;
      if (!empty.is_soft()) penalty += empty.weight * static_cast<double>(empty.charged());
    }
    return penalty;
  }

  // The item enters the place, or with a sign of -1 leaves it.
  Side enter(Index item, Place at, Index sign) {
    Side side{at};
    if (at.option == kNone) return side;
    side.usage = model_.usage[at.option];
    add(at.bin, sign * side.usage);
    for (const Index group : model_.group_rows[at.bin]) add(group, sign * side.usage);
    for (const auto [family, weight] : model_.item_terms[item]) {
      if (const Index own = model_.row_of(family, at.bin, model_.bins); own != kNone) add(own, sign * weight);
    }
    for (const auto [family, weight] : model_.bin_terms[at.bin]) {
      if (const Index own = model_.row_of(family, item, model_.items); own != kNone) add(own, sign * weight);
    }
    for (const auto [own, weight] : model_.pair_terms[at.option]) add(own, sign * weight);
    if (!model_.needs_of.empty()) count_needs(item, at.bin, sign);
    side.has_toggled = hold(at.bin, sign);
    if (side.has_toggled) weigh(sign * penalty_when_empty(at.bin));
    if (!clashes_.empty()) side.clash = linked(clashes_, item, at.bin);
    if (!companions_.empty()) side.companions = linked(companions_, item, at.bin);
    return side;
  }

  // Returns the sum of the item's links to the items in the bin, after the steps that are being tried.
  template <class Value>
  Value linked(const Links<Value>& links, Index item, Index bin) {
    Value sum{};
    if (!links.has_cells(item)) {
      for (const Link link : links.of(item)) {
        for (Index seat = first_seat_[link.item]; seat < first_seat_[link.item + 1]; ++seat)
          sum += place_[seat].bin == bin ? links.value(link.pair) : Value{};
      }
      work_ += count_of(links.of(item));
      return sum;
    }
    for (const Step& step : steps()) {
      const int sign = (step.to.bin == bin) - (step.from.bin == bin);
      if (sign) sum += sign * links.between(item, item_of_[step.seat]);
    }
    work_ += 1 + depth_;
    return sum + links.cell(item, bin);
  }

  void cost_step(Index at, Index item, const Side& left, const Side& entered, Amount more_missing) {
    const Goal& goal = model_.goals[at];
    Amount rise = at == fined_goal_ ? std::exchange(more_fines_, 0) : 0;
    for (const auto& [side, sign] : {std::pair{&left, -1}, std::pair{&entered, 1}}) {
      const auto [bin, option] = side->place;
      if (option == kNone) continue;
      if (goal.kind == Goal::Kind::kSquaredLoads) {
        rise += square(load(bin)) - square(load(bin) - sign * side->usage);
      } else {
        rise += sign * (goal.kind == Goal::Kind::kPeakLoad ? side->usage : goal.cost[option]);
      }
      if (side->has_toggled && !goal.opening.empty()) rise += sign * goal.opening[bin];
    }
    if (more_missing && !goal.left_out.empty()) rise += more_missing * goal.left_out[item];
    if (goal.has_companions) rise += entered.companions - left.companions;
    if (!rise) return;
    add(goal_row_[at], rise);
    if (goal.kind == Goal::Kind::kWorstItem) add(own_row(at, item), rise);
  }

  template <class Value>
  void move_links(Links<Value>& links, const Step& step) {
    for (const Link link : links.of(item_of_[step.seat])) {
      if (step.from.option != kNone) links.add_to_cell(link.item, step.from.bin, -links.value(link.pair));
      if (step.to.option != kNone) links.add_to_cell(link.item, step.to.bin, links.value(link.pair));
    }
    work_ += count_of(links.of(item_of_[step.seat]));
  }

  void review(Index at) {
    const bool is_exempt = scope_[at] == Scope::kBin && !is_open(owner_[at]);
    (rows_[at].is_soft() ? fined_ : broken_).set(at, rows_[at].excess() && !is_exempt);
  }

  void review_opening(Index bin) {
    if (bin == model_.outside() || open_.contains(bin) == is_open(bin)) return;
    open_.set(bin, is_open(bin));
    for (const Index at : broken_when_empty_[bin]) review(at);
  }

  void review_clashes(Index item) {
    for (const Link link : clashes_.of(item)) {
      bool do_meet = false;
      for (Index seat = first_seat_[item]; seat < first_seat_[item + 1]; ++seat)
        do_meet |= place_[seat].option != kNone && seat_in(link.item, place_[seat].bin) != kNone;
      broken_.set(rows() + link.pair, do_meet);
    }
    work_ += count_of(clashes_.of(item));
  }

  const Model& model_;
  const Index fined_goal_;
  std::vector<Index> first_seat_, item_of_;
  std::vector<Place> place_;  // by seat
  Partition members_;         // the loose seats in each bin, and outside
  IndexSet loose_;

  std::vector<Index> held_;  // by bin: its seats, and one more for each other reason to be open
  IndexSet open_;
  Index open_count_ = 0;

  std::vector<Row> rows_;
  std::vector<Scope> scope_;
  std::vector<Index> owner_, goal_row_;
  Lists<Index> broken_when_empty_;  // by bin that may close: the rows that only its closing exempts
  Links<double> clashes_;
  Links<Amount> companions_;
  IndexSet broken_, fined_;

  int depth_ = 0;
  std::array<Step, kMaxSteps> steps_{};
  std::array<Frame, kMaxSteps + 1> frames_{};
  Effect effect_;          // of the step in hand
  Amount more_fines_ = 0;  // likewise
  std::vector<Change> journal_;
  Index journal_size_ = 0;
  std::int64_t work_ = 0;
};

}  // namespace matchbound::compact
