//! `top`: the terminal, the keys and the clock.

mod screen;

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use crossterm::event::{self, Event, KeyCode, KeyModifiers};
use crossterm::style::Print;
use crossterm::terminal::{self, Clear, ClearType};
use crossterm::{cursor, execute, queue};
use mpls_te_agent::api::Client;
use mpls_te_report::{print, show, values};

use self::screen::Sample;
use crate::output::Output;

/// The heaviest flows that are fetched.
const FLOWS: usize = 50;

#[derive(Args)]
pub(crate) struct Top {
    /// The time between updates
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = values::duration)]
    interval: Duration,
    /// Print one screen and stop, as it does when the output is no terminal
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    output: Output,
}

fn sample(client: &Client) -> Result<Sample> {
    Ok(Sample {
        status: client.status()?,
        at: Instant::now(),
        flows: client.flows(Some(FLOWS))?.flows,
    })
}

/// Gives the terminal back when it is dropped.
struct Terminal;

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = execute!(std::io::stdout(), cursor::Show, terminal::LeaveAlternateScreen);
        let _ = terminal::disable_raw_mode();
    }
}

impl Top {
    pub(crate) fn run(self, client: &Client) -> Result<()> {
        let interval = self.interval.max(Duration::from_millis(100));
        let mut before = sample(client)?;
        if self.output.json {
            return show(
                true,
                &serde_json::json!({ "status": before.status, "flows": before.flows }),
                |_| String::new(),
            );
        }
        if self.once || !std::io::stdout().is_terminal() {
            std::thread::sleep(interval);
            return print(
                &(screen::lines(&before, &sample(client)?, (80, usize::MAX), &mut 0).join("\n")
                    + "\n"),
            );
        }
        let mut out = std::io::stdout();
        terminal::enable_raw_mode()?;
        let _terminal = Terminal;
        execute!(out, terminal::EnterAlternateScreen, cursor::Hide)?;
        let (mut latest, mut scroll, mut trouble) = (before.clone(), 0, None);
        let mut due = Instant::now() + interval.min(Duration::from_millis(250));
        loop {
            let size = terminal::size().ok().filter(|size| size.0 > 0).unwrap_or((80, 24));
            let mut lines =
                screen::lines(&before, &latest, (size.0.into(), size.1.into()), &mut scroll);
            if let (Some(first), Some(trouble)) = (lines.first_mut(), &trouble) {
                *first = screen::cut(&format!("STALE: {trouble}"), size.0.into());
            }
            for (line, row) in lines.iter().zip(0..) {
                queue!(out, cursor::MoveTo(0, row), Clear(ClearType::UntilNewLine), Print(line))?;
            }
            if lines.len() < size.1.into() {
                queue!(
                    out,
                    cursor::MoveTo(0, lines.len() as u16),
                    Clear(ClearType::FromCursorDown)
                )?;
            }
            out.flush()?;
            if !event::poll(due.saturating_duration_since(Instant::now()))? {
                // The agent may only be restarting.
                trouble =
                    sample(client).map(|next| before = std::mem::replace(&mut latest, next)).err();
                due = Instant::now() + interval;
            } else if let Event::Key(key) = event::read()? {
                match key.code {
                    KeyCode::Char('q') | KeyCode::Esc => return Ok(()),
                    KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => {
                        return Ok(());
                    }
                    KeyCode::Down | KeyCode::Char('j') => scroll += 1,
                    KeyCode::Up | KeyCode::Char('k') => scroll = scroll.saturating_sub(1),
                    KeyCode::PageDown => scroll += usize::from(size.1 / 2),
                    KeyCode::PageUp => scroll = scroll.saturating_sub(usize::from(size.1 / 2)),
                    _ => {}
                }
            }
        }
    }
}
