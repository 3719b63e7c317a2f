import type { Budget } from './budget.js';

/** What tokens are wanted for, the most urgent first. `checks` are by-id and the like. */
export type Rank = 'news' | 'checks' | 'history' | 'ancient';

const LEAST_SHARE = 0.2;
const MOST_SHARE = 0.8;
const ANCIENT_SHARE = 0.5;
const GROWTH_ALLOWED_FOR = 1.25;
const MOST_OF_BALANCE = { history: 200, ancient: 1000 };

/** The tokens that each rank must leave for new reports. */
export class Reserve {
  /** The highest balance seen. A share of the present one would shrink to nothing. */
  richest = 0;
  private news = { day: '', today: 0, yesterday: 0 };

  constructor(private readonly budget: Pick<Budget, 'cap' | 'day'>) {}

  ofCap(rank: Rank): number {
    const { cap } = this.budget;
    if (rank === 'news' || cap === Infinity) return 0;
    const expected = Math.min(MOST_SHARE * cap, GROWTH_ALLOWED_FOR * this.spentOnNews.yesterday);
    const tokens = Math.max(expected, cap * (rank === 'ancient' ? ANCIENT_SHARE : LEAST_SHARE));
    return Math.floor(rank === 'checks' ? tokens / 2 : tokens);
  }

  ofBalance(rank: Rank): number {
    if (rank === 'news' || rank === 'checks') return 0;
    const share = rank === 'ancient' ? ANCIENT_SHARE : LEAST_SHARE;
    return Math.floor(Math.min(MOST_OF_BALANCE[rank], share * this.richest));
  }

  noteSpentOnNews(tokens: number): void {
    this.spentOnNews.today += tokens;
  }

  private get spentOnNews(): { today: number; yesterday: number } {
    const { day } = this.budget;
    if (day !== this.news.day) this.news = { day, today: 0, yesterday: this.news.today };
    return this.news;
  }
}
