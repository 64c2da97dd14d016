/** The script of the page behind a share link. The page works without it. */
import { startLivePage } from "./link/live-page.ts";
import "./share/page.css";

startLivePage("selected");
