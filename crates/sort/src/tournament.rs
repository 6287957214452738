//! A tree of losers (Knuth, The Art of Computer Programming, section 5.4.1): it finds the lowest of many keys, again and
//! again, with one comparison on each level.

use std::hint::select_unpredictable;

use crate::keyed::Key;

/// A player, with the first word of its key, which decides most matches.
#[derive(Clone, Copy, Default)]
struct Entrant {
    first_word: u64,
    player: usize,
}

pub(crate) struct Tournament<const N: usize> {
    /// `None` for a player who has left.
    keys: Vec<Option<Key<N>>>,
    /// The winner, and then the loser of each match. The matches below `i` are `2 i` and `2 i + 1`, and player `p` enters
    /// at `keys.len() + p`.
    nodes: Vec<Entrant>,
}

impl<const N: usize> Tournament<N> {
    pub fn new(keys: Vec<Option<Key<N>>>) -> Self {
        let count = keys.len();
        let mut tree = Self { keys, nodes: vec![Entrant::default(); count] };
        let mut winners = tree.nodes.clone();
        winners.extend((0..count).map(|player| tree.entrant(player)));
        for node in (1..count).rev() {
            (winners[node], tree.nodes[node]) = tree.play(winners[2 * node], winners[2 * node + 1]);
        }
        if count > 0 {
            tree.nodes[0] = winners[1];
        }
        tree
    }

    /// The lowest key, and its player.
    #[inline(always)]
    pub fn winner(&self) -> Option<(&Key<N>, usize)> {
        let player = self.nodes.first()?.player;
        Some((self.keys[player].as_ref()?, player))
    }

    /// Gives the winner its next key.
    #[inline(always)]
    pub fn replace_winner(&mut self, key: Option<Key<N>>) {
        let player = self.nodes[0].player;
        self.keys[player] = key;
        let (mut winner, mut node) = (self.entrant(player), (self.keys.len() + player) / 2);
        while node > 0 {
            (winner, self.nodes[node]) = self.play(winner, self.nodes[node]);
            node /= 2;
        }
        self.nodes[0] = winner;
    }

    #[inline(always)]
    fn entrant(&self, player: usize) -> Entrant {
        Entrant { first_word: self.keys[player].map_or(u64::MAX, |key| key[0]), player }
    }

    /// The winner and the loser.
    #[inline(always)]
    fn play(&self, one: Entrant, other: Entrant) -> (Entrant, Entrant) {
        let one_wins = match one.first_word == other.first_word {
            true => self.keys[other.player].is_none_or(|other| self.keys[one.player].is_some_and(|own| own < other)),
            false => one.first_word < other.first_word,
        };
        (select_unpredictable(one_wins, one, other), select_unpredictable(one_wins, other, one))
    }
}
